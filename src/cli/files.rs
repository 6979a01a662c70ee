//! Reading inputs, and writing outputs whole or not at all.

use std::ffi::OsString;
use std::fs::{self, File};
use std::io::{self, BufWriter, Read, Seek, SeekFrom, Write};
use std::os::unix::ffi::{OsStrExt, OsStringExt};
use std::os::unix::fs::{MetadataExt, PermissionsExt, fchown};
use std::path::{Path, PathBuf};
use std::sync::Mutex;

use anyhow::{Context, Result, bail};
use bv2sat::{Control, MAX_INPUT, ParseOptions, System};
use tempfile::TempPath;

use super::args::Input;

/// An output that has not taken its final name.
struct Draft {
    file: TempPath,
    path: PathBuf,
    /// Whether it has another owner than the file that it replaces.
    is_foreign: bool,
}

static DRAFTS: Mutex<Vec<Draft>> = Mutex::new(Vec::new());

pub fn is_standard(path: &Path) -> bool {
    path.as_os_str() == "-"
}

/// The path for a message.
pub fn name(path: &Path) -> String {
    if is_standard(path) {
        "<stdin>".into()
    } else {
        path.to_string_lossy().replace(char::is_control, " ")
    }
}

pub fn output_name(path: &Path) -> String {
    if is_standard(path) { "standard output".into() } else { name(path) }
}

/// Whether two outputs would be one file.
pub fn are_one(a: &Path, b: &Path) -> bool {
    let resolved = |path: &Path| {
        let path = Path::new(".").join(path);
        let in_folder = || Some(path.parent()?.canonicalize().ok()?.join(path.file_name()?));
        path.canonicalize().ok().or_else(in_folder)
    };
    a == b || resolved(a).is_some_and(|a| Some(a) == resolved(b))
}

pub fn open(path: &Path) -> Result<Box<dyn Read>> {
    if is_standard(path) {
        return Ok(Box::new(io::stdin()));
    }
    if path.is_dir() {
        bail!("cannot read {}: it is a folder", name(path));
    }
    Ok(Box::new(File::open(path).with_context(|| format!("cannot read {}", name(path)))?))
}

/// The bytes of a file that may have at most `limit`, which is a whole number of GiB.
pub fn read(path: &Path, limit: u64) -> Result<Vec<u8>> {
    let size = fs::metadata(path).map_or(0, |file| file.len());
    let mut bytes = Vec::new();
    if size <= limit {
        bytes.reserve(size as usize + 1);
        let read = open(path)?.take(limit + 1).read_to_end(&mut bytes);
        read.with_context(|| format!("cannot read {}", name(path)))?;
    }
    if size.max(bytes.len() as u64) > limit {
        bail!("{} is past the input limit of {} GiB", name(path), limit >> 30);
    }
    Ok(bytes)
}

pub fn system(input: &Input) -> Result<System> {
    let (name, text) = (name(&input.path), read(&input.path, MAX_INPUT as u64)?);
    let mut options = ParseOptions::default();
    (options.width, options.max_terms) = (input.width, input.max_terms);
    options.modulus.clone_from(&input.modulus);
    options.constants.clone_from(&input.set);
    let mut system = System::parse_with(&name, text, &options)?;
    system.warnings().iter().for_each(super::print::warning);
    if let Some(circuit) = &input.circuit {
        if is_standard(circuit) && is_standard(&input.path) {
            bail!("the input and its circuit cannot both come from standard input");
        }
        system.add_circuit(&self::name(circuit), read(circuit, MAX_INPUT as u64)?)?;
    }
    input.show.iter().try_for_each(|list| system.show(&names(list)))?;
    Ok(system)
}

/// The names in a list. A comma in brackets belongs to a subscript.
fn names(list: &str) -> Vec<&str> {
    let mut depth = 0;
    let separates = |c: char| {
        depth += i32::from(matches!(c, '[' | '(')) - i32::from(matches!(c, ']' | ')'));
        c == ',' && depth <= 0
    };
    list.split(separates).map(str::trim).filter(|name| !name.is_empty()).collect()
}

/// Refuses an output that would replace the input, or that has no folder to go to.
pub fn check_output(output: &Path, input: &Input) -> Result<()> {
    let identity = |path: &Path| {
        fs::metadata(path).ok().filter(|file| file.is_file()).map(|file| (file.dev(), file.ino()))
    };
    let mut inputs = [&input.path].into_iter().chain(&input.circuit);
    if identity(output).is_some_and(|file| inputs.any(|path| identity(path) == Some(file))) {
        bail!("cannot write {}: it is the input", name(output));
    }
    if output.parent().is_some_and(|folder| !Path::new(".").join(folder).is_dir()) {
        bail!("cannot write {}: there is no such folder", name(output));
    }
    Ok(())
}

/// Writes one output, which takes its name at [`publish`]. Devices and pipes get it directly.
pub fn draft(
    path: &Path,
    control: &Control,
    write: impl FnOnce(&mut dyn Write) -> bv2sat::Result<()>,
) -> Result<()> {
    let shown = output_name(path);
    let sink = create(path).with_context(|| format!("cannot write {shown}"))?;
    let mut out = BufWriter::with_capacity(1 << 16, Interruptible { sink, control });
    match write(&mut out).and_then(|()| Ok(out.flush()?)) {
        Err(bv2sat::Error::Io(_)) if control.is_interrupted() => bail!(bv2sat::Error::Interrupted),
        Err(bv2sat::Error::Io(error)) => Err(error).context(format!("cannot write {shown}")),
        result => Ok(result?),
    }
}

/// Gives all drafts their names.
pub fn publish() -> Result<()> {
    let Ok(mut drafts) = DRAFTS.lock() else { bail!("the list of outputs is damaged") };
    for Draft { file, path, is_foreign } in drafts.drain(..) {
        let written = match is_foreign {
            true => overwrite(&file, &path),
            false => file.persist(&path).map_err(|failure| failure.error),
        };
        written.with_context(|| format!("cannot write {}", name(&path)))?;
    }
    Ok(())
}

/// Copies a draft into a file that has to keep its owner. What goes past the old end comes first,
/// so that a full disk leaves the old contents.
fn overwrite(draft: &Path, path: &Path) -> io::Result<()> {
    let (mut from, mut to) = (File::open(draft)?, File::options().write(true).open(path)?);
    let (length, old_length) = (from.metadata()?.len(), to.seek(SeekFrom::End(0))?);
    from.seek(SeekFrom::Start(old_length))?;
    io::copy(&mut from, &mut to).inspect_err(|_| _ = to.set_len(old_length))?;
    from.rewind().and(to.rewind())?;
    io::copy(&mut from.take(old_length), &mut to)?;
    to.set_len(length)
}

pub fn discard_drafts() {
    if let Ok(mut drafts) = DRAFTS.try_lock() {
        drafts.clear();
    }
}

fn create(path: &Path) -> io::Result<Box<dyn Write>> {
    if is_standard(path) || path == Path::new("/dev/stdout") {
        super::progress::end();
        return Ok(Box::new(io::stdout()));
    }
    let old = fs::metadata(path).ok();
    if let Some(old) = &old {
        // Opening also finds a file that is protected from writing.
        let file = File::options().append(true).open(path)?;
        // A file behind a descriptor belongs to whoever opened that.
        if !old.is_file()
            || ["/dev/fd", "/dev/stderr", "/proc"].iter().any(|start| path.starts_with(start))
        {
            return Ok(Box::new(file));
        }
    }
    // A link stays a link, also if it leads to no file yet.
    let mut path = Path::new(".").join(path);
    for _ in 0..40 {
        let Ok(target) = fs::read_link(&path) else { break };
        path.pop();
        path.push(target);
    }
    let mut builder = tempfile::Builder::new();
    builder.prefix(".bv2sat-").permissions(fs::Permissions::from_mode(0o666));
    let (file, draft) = builder.tempfile_in(path.parent().unwrap_or(&path))?.into_parts();
    let mut is_foreign = false;
    if let Some(old) = old {
        // Only root may give a file away.
        is_foreign = fchown(&file, Some(old.uid()), Some(old.gid())).is_err();
        file.set_permissions(old.permissions())?;
    }
    DRAFTS.lock().map_err(|_| io::ErrorKind::Other)?.push(Draft { file: draft, path, is_foreign });
    Ok(Box::new(file))
}

struct Interruptible<'a> {
    sink: Box<dyn Write>,
    control: &'a Control,
}

impl Write for Interruptible<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.control.is_interrupted() {
            return Err(io::ErrorKind::TimedOut.into());
        }
        self.sink.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.sink.flush()
    }
}

/// If the path holds `{}`, the function that puts a number in the place of the last.
pub fn numbered(pattern: &Path) -> Option<impl Fn(usize) -> PathBuf> {
    let bytes = pattern.as_os_str().as_bytes();
    let at = bytes.windows(2).rposition(|pair| pair == b"{}")?;
    Some(move |number: usize| {
        let path = [&bytes[..at], number.to_string().as_bytes(), &bytes[at + 2..]].concat();
        OsString::from_vec(path).into()
    })
}
