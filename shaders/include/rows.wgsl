// The parameters of the kernels that transform real rows two at a time, as one complex row.

struct Params {
    // A plane's storage, and the rows and columns of it that count.
    rows: u32,
    cols: u32,
    active_rows: u32,
    first_col: u32,
    active_cols: u32,
    // The transform's length, and where the first column lies in it.
    len: u32,
    first_place: u32,
    // A plane of the spectrum, the row of it that the first goes to, and its first column's frequency.
    spectrum_rows: u32,
    width: u32,
    first_row: u32,
    first_frequency: u32,
    // Whether each row and column has a factor.
    is_tapered: u32,
}

fn pairs() -> u32 {
    return (params.active_rows + 1) / 2;
}

// Where a pair's joint row begins.
fn joint_start(plane: u32, pair: u32) -> u32 {
    return (plane * pairs() + pair) * params.len;
}

fn opposite(frequency: u32) -> u32 {
    return select(params.len - frequency, 0u, frequency == 0);
}
