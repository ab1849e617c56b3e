//! The cells, in lazily committed pages.
//!
//! Memory keeps a *window* round the cells that have been used, and everything outside the window
//! is zero, as is a margin beyond each end of memory. That one fact does three jobs:
//!
//! - a reset clears the window only, however large the grid;
//! - the fast tiers check addresses against the window, and leave it to their caller to tell
//!   whether a miss is a fault or the window has to grow;
//! - a cell that is not zero must be in the window, so a scan needs no check until it stops.

use std::io;
use std::ops::Range;

use memmap2::{MmapMut, MmapOptions};

use super::{CellSize, Layout};

/// How many cells from a cell in the window the fast tiers may look without a check.
pub(crate) const OVERREACH: i64 = 1 << 17;
/// Room for two such looks in a row (a loop's next cell, and one near that), and a vector more.
const MARGIN: i64 = 2 * OVERREACH + 4096;
/// How far the window reaches on each side of the start, at first and after a reset.
const FIRST_WINDOW: i64 = 1024;
/// Past this size, fresh pages are cheaper than clearing the old, most of them never touched.
const MAX_CLEARED_BYTES: usize = 1 << 18;

pub(crate) struct Memory {
    pages: MmapMut,
    layout: Layout,
    size: CellSize,
    window: Range<i64>,
}

impl Memory {
    pub fn new(layout: Layout, size: CellSize) -> io::Result<Memory> {
        let cells = layout.cells.end - layout.cells.start + 2 * MARGIN;
        let bytes = usize::try_from(cells * size.bytes() as i64).map_err(io::Error::other)?;
        let pages = MmapOptions::new().len(bytes).no_reserve_swap().map_anon()?;
        Ok(Memory { pages, window: first_window(&layout), layout, size })
    }

    pub fn layout(&self) -> &Layout {
        &self.layout
    }

    pub fn size(&self) -> CellSize {
        self.size
    }

    pub fn window(&self) -> Range<i64> {
        self.window.clone()
    }

    /// The address of cell 0. It holds for as long as the memory lives.
    pub fn origin(&mut self) -> *mut u8 {
        let offset = self.byte_offset(0);
        self.pages.as_mut_ptr().wrapping_add(offset)
    }

    /// Brings a cell into the window. False if it is outside memory.
    #[inline]
    pub fn admit(&mut self, cell: i64) -> bool {
        self.window.contains(&cell) || self.widen(cell)
    }

    #[cold]
    fn widen(&mut self, cell: i64) -> bool {
        let Range { start, end } = self.layout.cells;
        if !(start..end).contains(&cell) {
            return false;
        }
        // Growing geometrically keeps a walk's misses logarithmic.
        let slack = self.window.end - self.window.start;
        if cell < self.window.start {
            self.window.start = start.max(cell - slack);
        } else {
            self.window.end = end.min(cell + slack + 1);
        }
        true
    }

    /// A cell's value, or `None` outside memory.
    #[inline]
    pub fn get(&self, cell: i64) -> Option<u32> {
        self.layout.cells.contains(&cell).then(|| {
            let bytes = &self.pages[self.byte_offset(cell)..];
            match self.size {
                CellSize::Bits8 => bytes[0].into(),
                CellSize::Bits16 => u16::from_ne_bytes([bytes[0], bytes[1]]).into(),
                CellSize::Bits32 => u32::from_ne_bytes([bytes[0], bytes[1], bytes[2], bytes[3]]),
            }
        })
    }

    /// Stores the low bits of `value`. False, with nothing stored, outside memory.
    #[inline]
    pub fn set(&mut self, cell: i64, value: u32) -> bool {
        if !self.admit(cell) {
            return false;
        }
        let at = self.byte_offset(cell);
        match self.size {
            CellSize::Bits8 => self.pages[at] = value as u8,
            CellSize::Bits16 => {
                self.pages[at..at + 2].copy_from_slice(&(value as u16).to_ne_bytes())
            }
            CellSize::Bits32 => self.pages[at..at + 4].copy_from_slice(&value.to_ne_bytes()),
        }
        true
    }

    /// The cells that are not zero, in order, with their values.
    pub fn used_cells(&self) -> impl Iterator<Item = (i64, u32)> {
        const STRETCH: i64 = 1024;
        let stretches = self.window().step_by(STRETCH as usize);
        stretches
            .map(|start| start..self.window.end.min(start + STRETCH))
            .filter(|cells| !is_zero(&self.pages[self.byte_range(cells)]))
            .flatten()
            .filter_map(|cell| Some((cell, self.get(cell).filter(|&value| value != 0)?)))
    }

    /// Makes every cell zero.
    pub fn reset(&mut self) {
        let bytes = self.byte_range(&self.window);
        if bytes.len() <= MAX_CLEARED_BYTES {
            self.pages[bytes].fill(0);
        } else if !self.discard(bytes.clone()) {
            // Writing to a page that was never touched would commit it.
            let pages = self.pages[bytes].chunks_mut(4096);
            pages.filter(|page| !is_zero(page)).for_each(|page| page.fill(0));
        }
        self.window = first_window(&self.layout);
    }

    /// Gives pages back to the system, which refills them with zeros when next touched.
    #[cfg(target_os = "linux")]
    #[allow(unsafe_code)]
    fn discard(&mut self, bytes: Range<usize>) -> bool {
        // An emulator may accept the advice and ignore it, as qemu can. This byte shows whether.
        self.pages[bytes.start] = 1;
        let advice = memmap2::UncheckedAdvice::DontNeed;
        // SAFETY: `&mut self` shows that no reference into the pages exists. The range is rounded
        // outwards to whole pages, and what that adds is zero already.
        let result = unsafe { self.pages.unchecked_advise_range(advice, bytes.start, bytes.len()) };
        result.is_ok() && self.pages[bytes.start] == 0
    }

    /// Elsewhere the advice does not promise zeros.
    #[cfg(not(target_os = "linux"))]
    fn discard(&mut self, _bytes: Range<usize>) -> bool {
        false
    }

    #[inline]
    fn byte_offset(&self, cell: i64) -> usize {
        (cell - self.layout.cells.start + MARGIN) as usize * self.size.bytes()
    }

    fn byte_range(&self, cells: &Range<i64>) -> Range<usize> {
        self.byte_offset(cells.start)..self.byte_offset(cells.end)
    }
}

/// With no early exit, this is vectorised.
fn is_zero(bytes: &[u8]) -> bool {
    bytes.iter().fold(0, |all, byte| all | byte) == 0
}

fn first_window(layout: &Layout) -> Range<i64> {
    layout.cells.start.max(-FIRST_WINDOW)..layout.cells.end.min(FIRST_WINDOW)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn cells_wrap_and_end_where_memory_ends() {
        let mut memory = Memory::new(Layout::tape(5000).unwrap(), CellSize::Bits16).unwrap();
        assert!(memory.set(4999, 0x12345));
        assert!(!memory.set(5000, 1) && !memory.set(-1, 1));
        assert_eq!(memory.used_cells().collect::<Vec<_>>(), [(4999, 0x2345)]);
        assert_eq!(memory.get(5000), None);
    }

    #[test]
    fn a_reset_clears_far_cells_and_shrinks_the_window() {
        let mut memory = Memory::new(Layout::tape(1 << 28).unwrap(), CellSize::Bits8).unwrap();
        for far in [3000, (1 << 28) - 1] {
            memory.set(far, 7);
            memory.reset();
            assert_eq!((memory.get(far), memory.window()), (Some(0), 0..FIRST_WINDOW));
        }
    }
}
