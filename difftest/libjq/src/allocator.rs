//! The allocator of the `jqsem` command. jq itself keeps the C library's.
//!
//! The oracle makes and drops many small blocks, for which mimalloc is much faster. But mimalloc reserves memory long
//! before it uses it, and a cap on the heap counts all of that. So a process with a tight cap does without mimalloc.

use libmimalloc_sys::{mi_option_arena_reserve, mi_option_set};
use mimalloc::MiMalloc;
use std::alloc::{GlobalAlloc, Layout, System};
use std::ffi::c_long;
use std::sync::OnceLock;

/// Below this cap on the heap, the C library's allocator is used.
const MIN_CAP_BYTES: libc::rlim_t = 400 << 20;
/// mimalloc reserves memory in pieces of this size at first. Its own choice would be a gigabyte.
const RESERVATION_KIB: c_long = 64 << 10;

pub struct Allocator;

/// The choice is made once, so every block goes back to the allocator that it came from.
#[inline]
fn uses_mimalloc() -> bool {
    static CHOICE: OnceLock<bool> = OnceLock::new();
    *CHOICE.get_or_init(|| {
        let mut cap = libc::rlimit { rlim_cur: 0, rlim_max: 0 };
        // SAFETY: the first call only writes to `cap`, and the second only sets a number. Neither allocates.
        unsafe {
            libc::getrlimit(libc::RLIMIT_DATA, &mut cap);
            mi_option_set(mi_option_arena_reserve, RESERVATION_KIB);
        }
        cap.rlim_cur >= MIN_CAP_BYTES
    })
}

// SAFETY: each method hands its arguments unchanged to one of two sound allocators, and always to the same one.
unsafe impl GlobalAlloc for Allocator {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        unsafe { if uses_mimalloc() { MiMalloc.alloc(layout) } else { System.alloc(layout) } }
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        unsafe { if uses_mimalloc() { MiMalloc.alloc_zeroed(layout) } else { System.alloc_zeroed(layout) } }
    }

    #[inline]
    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        unsafe {
            if uses_mimalloc() { MiMalloc.realloc(block, layout, size) } else { System.realloc(block, layout, size) }
        }
    }

    #[inline]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        unsafe { if uses_mimalloc() { MiMalloc.dealloc(block, layout) } else { System.dealloc(block, layout) } }
    }
}
