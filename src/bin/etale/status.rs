//! One line of progress on standard error.

use std::io::Write;
use std::sync::Mutex;
use std::time::{Duration, Instant};

pub const REFRESH: Duration = Duration::from_millis(100);
const BAR: u64 = 24;

pub struct StatusLine {
    enabled: bool,
    start: Instant,
    /// When the line was last drawn, unless it is blank.
    drawn: Mutex<Option<Instant>>,
}

impl StatusLine {
    pub fn new(enabled: bool) -> Self {
        Self { enabled, start: Instant::now(), drawn: Mutex::new(None) }
    }

    /// A `total` of 0 is unknown.
    pub fn show(&self, stage: &str, done: u64, total: u64) {
        let Ok(mut drawn) = self.drawn.lock() else { return };
        if !self.enabled || drawn.unwrap_or(self.start).elapsed() < REFRESH {
            return;
        }
        *drawn = Some(Instant::now());
        let bar =
            done.min(total).saturating_mul(BAR).checked_div(total).map(|filled| {
                format!(" [{:<width$}] {done}/{total}", "#".repeat(filled as usize), width = BAR as usize)
            });
        draw(&format!("{stage}{} ({} s)", bar.unwrap_or_default(), self.start.elapsed().as_secs()));
    }

    pub fn clear(&self) {
        if self.drawn.lock().is_ok_and(|mut drawn| drawn.take().is_some()) {
            draw("");
        }
    }
}

fn draw(text: &str) {
    // A terminal that has gone away is no reason to stop computing.
    let _ = write!(std::io::stderr(), "\r{text}\x1b[K");
}
