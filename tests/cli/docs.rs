//! Every `console` block of the docs is run, and must print what it shows.

#![cfg(unix)]

use std::path::Path;
use std::process::Command;

use super::command_line;

#[test]
fn console_blocks_show_what_their_commands_print() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let pages = std::fs::read_dir(root.join("docs")).unwrap().map(|entry| entry.unwrap().path());
    let mut commands = 0;
    for page in
        pages.filter(|path| path.extension() == Some("md".as_ref())).chain([root.join("README.md")])
    {
        let folder = tempfile::tempdir().unwrap();
        std::os::unix::fs::symlink(root.join("examples"), folder.path().join("examples")).unwrap();
        let text = std::fs::read_to_string(&page).unwrap();
        for (kind, block) in
            text.split("```").skip(1).step_by(2).filter_map(|block| block.split_once('\n'))
        {
            // A block headed `keya NAME` is a file that later commands may use.
            if let Some(name) = kind.strip_prefix("keya ") {
                std::fs::write(folder.path().join(name), block).unwrap();
            }
            for example in format!("\n{block}").split("\n$ ").skip(1).filter(|_| kind == "console")
            {
                let (line, expected) = example.split_once('\n').unwrap_or((example, ""));
                let script = format!("exec 2>&1; {}", line.replace("keya-jit", "\"$@\""));
                let mut shell = Command::new("sh");
                let output = shell
                    .args(["-c", &script, "sh"])
                    .args(command_line())
                    .current_dir(&folder)
                    .output()
                    .unwrap();
                assert_eq!(
                    String::from_utf8_lossy(&output.stdout).trim_end(),
                    expected.trim_end(),
                    "{page:?}: {line}"
                );
                commands += 1;
            }
        }
    }
    assert!(commands > 10);
}
