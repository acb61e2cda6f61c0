//! Where the lines typed at the prompt are kept.

use std::path::{Path, PathBuf};

pub fn history_file() -> Option<PathBuf> {
    let variable = |name| {
        std::env::var_os(name)
            .filter(|value| !value.is_empty())
            .map(PathBuf::from)
    };
    let state =
        || variable("XDG_STATE_HOME").or_else(|| Some(std::env::home_dir()?.join(".local/state")));
    let file = variable("REGSIM_HISTORY").or_else(|| Some(state()?.join("regsim/history")))?;
    std::fs::create_dir_all(file.parent()?).ok()?;
    mend(&file);
    Some(file)
}

/// The line editor neither loads nor saves a file that is not UTF-8, so bad bytes are replaced.
fn mend(file: &Path) {
    if file.is_file()
        && let Ok(bytes) = std::fs::read(file)
        && std::str::from_utf8(&bytes).is_err()
    {
        // A history that cannot be written is no reason to stop.
        let _ = std::fs::write(file, String::from_utf8_lossy(&bytes).as_bytes());
    }
}
