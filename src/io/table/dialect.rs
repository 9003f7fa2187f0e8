//! What separates the cells, and what a comma means. Both are settled once for a whole file.

use super::line::Line;
use super::{Shape, cell};
use crate::error::{Result, ensure, input_error};

#[derive(Clone, Copy)]
pub(super) struct Dialect {
    /// A space stands for any run of spaces and tabs.
    separator: char,
    /// A file with decimal points has no decimal commas.
    has_points: bool,
}

impl Dialect {
    /// `titles` are the lines before the first row of numbers.
    pub fn detect(titles: &[Line], rows: &[Line], shape: Shape) -> Result<Self> {
        let has_points = rows.iter().any(|row| row.text.contains('.'));
        let separator = match titles.iter().find_map(declared_separator) {
            Some(separator) => separator,
            None if rows.iter().any(|row| inside(row).contains(';')) => ';',
            None if commas_separate(titles.last(), rows, has_points, shape)? => ',',
            None if tabs_separate(rows) => '\t',
            None => ' ',
        };
        let dialect = Self { separator, has_points };
        if !has_points {
            dialect.refuse_thousands(rows)?;
        }
        Ok(dialect)
    }

    /// The cells, without their quotes and the spaces around them.
    pub fn cells<'a>(self, line: &Line<'a>) -> Vec<&'a str> {
        let mut is_quoted = false;
        let separates = |letter| {
            is_quoted ^= letter == '"';
            !is_quoted && (letter == self.separator || (letter, self.separator) == ('\t', ' '))
        };
        let text = if self.separator == ';' { line.text } else { line.text.trim_end_matches(';') };
        text.split(separates)
            .map(str::trim)
            .filter(|cell| self.separator != ' ' || !cell.is_empty())
            .map(|cell| unquoted(cell).unwrap_or(cell).trim())
            .collect()
    }

    pub fn number(self, cell: &str, line: &Line) -> Result<f64> {
        let refusal = |cause| input_error!("{} on line {} {cause}", cell::quote(cell), line.number);
        if self.has_points && cell.contains(',') {
            return Err(refusal(
                "has a comma, in a file with decimal points; use one decimal mark and one kind of \
                 separator, and no mark for thousands",
            ));
        }
        cell::number(cell)
            .ok_or_else(|| refusal("is not a number; correct it, or start a remark's line with #"))
    }

    /// Refuses the first cell that is not a number.
    pub fn check(self, cells: &[&str], line: &Line) -> Result<()> {
        cells.iter().try_for_each(|cell| self.number(cell, line).map(drop))
    }

    /// `987` beside `1,012` suggests counts with their thousands marked.
    fn refuse_thousands(self, rows: &[Line]) -> Result<()> {
        let cells = || rows.iter().flat_map(|row| self.cells(row));
        let mut marked = cells().filter(|cell| cell.contains(','));
        let Some(first) = marked.next() else { return Ok(()) };
        ensure!(
            !(cell::may_group_thousands(first)
                && marked.all(cell::may_group_thousands)
                && cells().any(|cell| cell.len() == 3 && cell::is_whole(cell))),
            "the comma in {first} may mark decimals or thousands; save the numbers with decimal \
             points and no mark for thousands"
        );
        Ok(())
    }
}

fn unquoted(cell: &str) -> Option<&str> {
    cell.strip_prefix('"')?.strip_suffix('"')
}

/// Excel's `sep=;`.
fn declared_separator(title: &Line) -> Option<char> {
    let mark = title.text.trim_start_matches('"').strip_prefix("sep=")?.chars().next()?;
    ",;\t ".contains(mark).then_some(mark)
}

/// A row without the separators that pad it.
fn inside<'a>(row: &Line<'a>) -> &'a str {
    row.text.trim().trim_end_matches([',', ';', ' ', '\t'])
}

/// Whether the commas outside quotes separate cells, rather than mark decimals.
fn commas_separate(
    header: Option<&Line>,
    rows: &[Line],
    has_points: bool,
    shape: Shape,
) -> Result<bool> {
    if !rows.iter().any(|row| row.text.split('"').step_by(2).any(|part| part.contains(','))) {
        return Ok(false);
    }
    if has_points || rows.iter().any(|row| row.text.contains('"') || row.text.starts_with(',')) {
        return Ok(true);
    }
    let words = || rows.iter().flat_map(|row| inside(row).split_ascii_whitespace());
    if !words().any(|word| word.trim_matches(',').contains(',')) {
        return Ok(true);
    }
    let unclear = || {
        input_error!(
            "its commas may mark decimals or separate whole numbers; use decimal points, or add \
             the first line `sep=,` if they separate, or `sep=;` if only semicolons would"
        )
    };
    if words().count() > rows.len() {
        // 0,5 1,5 is clear, but not 0,5, 1,5.
        let is_loose = words().any(|word| word.starts_with(',') || word.ends_with(','));
        return if is_loose { Err(unclear()) } else { Ok(false) };
    }
    let has_fraction = words().any(|word| word.split(',').skip(1).any(cell::is_fraction));
    if words().any(|word| word.matches(',').count() > 1) {
        return if has_fraction { Err(unclear()) } else { Ok(true) };
    }
    let pairs: Option<Vec<_>> = words().map(|word| word.split_once(',')).collect();
    let Some(pairs) = pairs.filter(|_| !has_fraction) else { return Ok(false) };
    if header.is_some_and(|line| inside(line).contains(',') && !line.text.contains(", ")) {
        return Ok(true);
    }
    pairs_are_cells(&pairs, shape).ok_or_else(unclear)
}

/// Whether rows such as `3,5` are two cells each, where that can be told.
fn pairs_are_cells(pairs: &[(&str, &str)], shape: Shape) -> Option<bool> {
    let (left, right): (Vec<_>, Vec<_>) = pairs.iter().copied().unzip();
    if right.iter().any(|cell| cell.starts_with('-')) {
        return Some(true);
    }
    match shape {
        Shape::List(_) if pairs.len() == 1 => Some(true),
        Shape::List(_) => {
            let may_be_indexed =
                super::labels::counts(&left) && right.iter().any(|&cell| cell != right[0]);
            (!may_be_indexed).then_some(false)
        }
        Shape::Matrix => left.iter().all(|&cell| cell == "0").then_some(false),
    }
}

/// Whether each tab ends a cell, which may then be empty. Tabs that only align differ by row.
fn tabs_separate(rows: &[Line]) -> bool {
    let tabs = |row: &Line| row.text.matches('\t').count();
    let expected = tabs(&rows[0]);
    expected > 0
        && rows.iter().all(|row| {
            tabs(row) == expected && row.text.split('\t').all(|cell| !cell.trim().contains(' '))
        })
}
