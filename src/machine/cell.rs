//! The four sizes of cell.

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
    /// 0 to 2^64 - 1.
    Bits64,
}

impl CellSize {
    pub(crate) fn bytes(self) -> usize {
        1 << self as usize
    }

    /// The largest value, which is also the mask that wraps a number to a cell.
    pub(crate) fn mask(self) -> u64 {
        u64::MAX >> (64 - 8 * self.bytes())
    }

    /// A cell's value read as a two's-complement number.
    pub(crate) fn signed(self, value: u64) -> i64 {
        let unused = 64 - 8 * self.bytes();
        (value << unused) as i64 >> unused
    }
}

/// The integer type of a cell, for code that is specialised to one size.
pub(crate) trait Cell: Copy + Into<u64> {
    fn wrap(value: u64) -> Self;
}

macro_rules! cell_types {
    ($($integer:ty)*) => {$(
        impl Cell for $integer {
            fn wrap(value: u64) -> Self {
                value as $integer
            }
        }
    )*};
}
cell_types!(u8 u16 u32 u64);
