//! A status line on the terminal: the time, the stage and the models so far. It gives way to
//! other output there.

use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Duration;

use bv2sat::Control;
use indicatif::{HumanCount, ProgressBar, ProgressStyle};

enum Line {
    NotYet,
    Shown(ProgressBar),
    Ended,
}

static LINE: Mutex<Line> = Mutex::new(Line::NotYet);
static MODELS: AtomicU64 = AtomicU64::new(0);

pub fn count_models(models: u64) {
    MODELS.store(models, Ordering::Relaxed);
}

pub fn show(elapsed: Duration, control: &Control) {
    let Ok(mut line) = LINE.lock() else { return };
    if let Line::NotYet = *line
        && let Ok(style) = ProgressStyle::with_template("{spinner} {elapsed} {wide_msg}")
    {
        *line = Line::Shown(ProgressBar::new_spinner().with_style(style).with_elapsed(elapsed));
    }
    let Line::Shown(bar) = &*line else { return };
    let stage = control.report().ran().last().map_or("reading", |stage| stage.name());
    bar.set_message(match MODELS.load(Ordering::Relaxed) {
        0 => stage.to_owned(),
        1 => format!("{stage}, 1 model"),
        models => format!("{stage}, {} models", HumanCount(models)),
    });
    bar.tick();
}

/// Hides the line while something else is written to the terminal.
pub fn around(write: impl FnOnce()) {
    match LINE.lock().as_deref() {
        Ok(Line::Shown(bar)) => bar.suspend(write),
        _ => write(),
    }
}

/// Clears the line for good.
pub fn end() {
    if let Ok(mut line) = LINE.lock()
        && let Line::Shown(bar) = std::mem::replace(&mut *line, Line::Ended)
    {
        bar.finish_and_clear();
    }
}
