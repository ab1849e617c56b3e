//! All that the JIT knows of the host: its back end, its calling convention, and executable pages.

use std::io;

use memmap2::{Mmap, MmapMut};

use super::{Assembly, Profile, lower};
use crate::optimize::{Node, Settings};

pub(crate) const BACKEND: Option<&str> = if cfg!(target_pointer_width = "32") {
    None
} else if cfg!(target_arch = "x86_64") {
    Some("x86-64")
} else if cfg!(all(target_arch = "aarch64", target_endian = "little")) {
    Some("aarch64")
} else {
    None
};

/// Gives an item the calling convention of generated code. On x86-64 that is System V's even on
/// Windows, whose own differs: Rust adapts at both borders, so one emitter serves all.
macro_rules! with_native_abi {
    ($(#[$doc:meta])* [$($before:tt)*] $($after:tt)*) => {
        $(#[$doc])*
        #[cfg(target_arch = "x86_64")]
        $($before)* extern "sysv64" $($after)*
        $(#[$doc])*
        #[cfg(not(target_arch = "x86_64"))]
        $($before)* extern "C" $($after)*
    };
}
pub(super) use with_native_abi;

/// Machine code for this processor, or `None` if there is no back end for it.
pub(crate) fn assemble(
    nodes: &[Node],
    settings: &Settings,
    profile: Profile<'_>,
) -> Option<Assembly> {
    #[cfg(target_arch = "x86_64")]
    return match has_avx2() {
        true => lower::lower::<super::x86_64::X86_64<true>>(nodes, settings, profile),
        false => lower::lower::<super::x86_64::X86_64<false>>(nodes, settings, profile),
    };
    #[cfg(target_arch = "aarch64")]
    return lower::lower::<super::aarch64::Aarch64>(nodes, settings, profile);
    #[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
    None
}

#[cfg(target_arch = "x86_64")]
fn has_avx2() -> bool {
    is_x86_feature_detected!("avx2") && is_x86_feature_detected!("lzcnt")
}

/// Copies code into pages of its own, which are writable until they become executable and never
/// after. memmap2 asks the system for the size of a page.
pub(super) fn make_executable(code: &[u8]) -> io::Result<Mmap> {
    let mut pages = MmapMut::map_anon(code.len())?;
    pages.copy_from_slice(code);
    let pages = pages.make_exec()?;
    // AArch64 does not keep its instruction cache coherent, and memmap2 does not flush it. The
    // thread that makes code is the only one to run it, so this once is enough.
    dynasmrt::cache_control::synchronize_icache(&pages);
    dynasmrt::cache_control::prepare_for_execution(&pages);
    Ok(pages)
}
