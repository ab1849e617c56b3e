//! What a run does to the process's memory map.

use std::io::empty;

use keya_jit::Options;

use super::keya;
use super::streams::writer;

#[test]
fn no_page_is_writable_and_executable_while_machine_code_runs() {
    let mut maps = String::new();
    let output = writer(|_| {
        maps = std::fs::read_to_string("/proc/self/maps").unwrap();
        Ok(0)
    });
    keya("+[.]").run(&Options::new(), empty(), output).unwrap_err();
    assert!(maps.contains(" r-xp ") && !maps.contains(" rwx"), "{maps}");
}

/// An emulator cannot install a system-call filter, so this runs on the host's processor only.
#[cfg(target_arch = "x86_64")]
#[test]
#[allow(unsafe_code)]
fn the_interpreter_carries_on_if_executable_memory_is_refused() {
    use libc::*;
    let instruction = |code: u32, k: u32, jf: u8| sock_filter { code: code as u16, jt: 0, jf, k };
    let (system_call, third_argument) = (0, 32);
    let mut filter = [
        instruction(BPF_LD | BPF_W | BPF_ABS, system_call, 0),
        instruction(BPF_JMP | BPF_JEQ | BPF_K, SYS_mprotect as u32, 3),
        instruction(BPF_LD | BPF_W | BPF_ABS, third_argument, 0),
        instruction(BPF_JMP | BPF_JSET | BPF_K, PROT_EXEC as u32, 1),
        instruction(BPF_RET | BPF_K, SECCOMP_RET_ERRNO | EACCES as u32, 0),
        instruction(BPF_RET | BPF_K, SECCOMP_RET_ALLOW, 0),
    ];
    let run = move || {
        let program = sock_fprog { len: filter.len() as u16, filter: filter.as_mut_ptr() };
        // SAFETY: `program` outlives the call, and both settings bind only this thread.
        unsafe {
            assert_eq!(prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0), 0);
            assert_eq!(prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &raw const program), 0);
        }
        let mut output = Vec::new();
        let stats =
            keya("+++[.-]").run(&Options::new().jit_threshold(0), empty(), &mut output).unwrap();
        (output, stats.backend, stats.compiled_loops)
    };
    assert_eq!(std::thread::spawn(run).join().unwrap(), (vec![3, 2, 1], None, 0));
}
