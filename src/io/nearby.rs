//! Angles that lie beside a scan, in a file that has no place set aside for them.

use crate::error::{Result, ensure, input_error};

/// A list with no unit that spans at least a quarter turn in radians, and at most a whole one, is in
/// radians. As degrees, no scan is so short.
const RADIANS: std::ops::Range<f64> = 1.5..6.3;

pub(super) fn names_angles(name: &str) -> bool {
    let name = name.to_lowercase();
    name.contains("angle") || name.contains("theta")
}

/// In degrees: the only one of these named lists that can be the angles of a scan of this shape.
pub(super) fn angles<'a>(
    lists: impl Iterator<Item = (&'a str, Vec<f64>)>,
    shape: &[usize],
) -> Option<Vec<f64>> {
    let fits = |list: &[f64]| shape.contains(&list.len()) && list.iter().all(|x| x.is_finite());
    let mut lists = lists.filter(|(_, list)| shape.len() >= 2 && fits(list));
    let (name, list) = lists.next().filter(|_| lists.next().is_none())?;
    let [low, high] = [f64::min, f64::max].map(|pick| list.iter().copied().fold(list[0], pick));
    let (name, span) = (name.to_lowercase(), high - low);
    match name.contains("rad") && !name.contains("radon") && span < 2.0 * RADIANS.end
        || RADIANS.contains(&span)
    {
        true => Some(list.into_iter().map(f64::to_degrees).collect()),
        false => (span >= RADIANS.end).then_some(list),
    }
}

/// Of the lists in a file of named arrays, the only one, or the only one named for angles.
pub(super) fn choose_list<T>(mut lists: Vec<T>, name: fn(&T) -> &str) -> Result<T> {
    ensure!(!lists.is_empty(), "it holds no list of numbers; save one row or one column");
    if lists.len() > 1 {
        lists.retain(|list| names_angles(name(list)));
    }
    let only = <[T; 1]>::try_from(lists).map(|[list]| list);
    only.map_err(|_| input_error!("it holds several lists; save the angles in a file of their own"))
}
