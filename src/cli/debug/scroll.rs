//! Which part of something large a pane shows.

/// The first of `visible` things to show so that `wanted` is among them. It moves by half a screen
/// at a time, so the picture holds still while the run stays near.
pub fn scroll(wanted: i64, visible: i64, total: i64) -> i64 {
    let half = (visible / 2).max(1);
    ((wanted - visible / 4) / half * half).min(total - visible).max(0)
}
