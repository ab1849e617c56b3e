//! The three sizes of cell.

/// How many bits a cell has. Cells wrap.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum CellSize {
    /// 0 to 255.
    #[default]
    Bits8,
    /// 0 to 65,535.
    Bits16,
    /// 0 to 4,294,967,295.
    Bits32,
}

impl CellSize {
    pub(crate) fn bytes(self) -> usize {
        1 << self as usize
    }

    /// The largest value, which is also the mask that wraps a number to a cell.
    pub(crate) fn mask(self) -> u32 {
        u32::MAX >> (32 - 8 * self.bytes())
    }

    /// A cell's value read as a two's-complement number.
    pub(crate) fn signed(self, value: u32) -> i32 {
        let unused = 32 - 8 * self.bytes();
        (value << unused) as i32 >> unused
    }
}

/// The integer type of a cell, for code that is specialised to one size.
pub(crate) trait Cell: Copy + Into<u32> {
    fn wrap(value: u32) -> Self;
}

impl Cell for u8 {
    fn wrap(value: u32) -> Self {
        value as u8
    }
}

impl Cell for u16 {
    fn wrap(value: u32) -> Self {
        value as u16
    }
}

impl Cell for u32 {
    fn wrap(value: u32) -> Self {
        value
    }
}
