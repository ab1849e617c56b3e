//! The `keya-jit` command.

fn main() -> std::process::ExitCode {
    keya_jit::__main()
}
