//! Many jobs, one a line: run in parallel, written in order, resumed after an interruption.
//!
//! Results that must wait for an earlier line are also kept in a journal beside the output, so that an interruption
//! loses only the jobs that were running.

use std::collections::BTreeMap;
use std::fs::{File, OpenOptions};
use std::io::{BufRead, BufReader, IsTerminal, Write};
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::sync::mpsc::{self, RecvTimeoutError};

use etale::{Context, job_lines, run_job};
use serde_json::Value;

use crate::status::{REFRESH, StatusLine};
use crate::{Failure, read};

#[derive(clap::Args)]
#[group(skip)]
pub struct Batch {
    /// Jobs in JSON, one a line; - reads standard input
    file: PathBuf,
    /// Write the results to this new file, and not to standard output
    #[arg(long, short, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Keep the results that the output file holds, and run the other jobs
    #[arg(long, requires = "output")]
    resume: bool,
    /// Run this many jobs at once [default: one for each core]
    #[arg(long, short = 'j', value_name = "COUNT")]
    threads: Option<NonZeroUsize>,
}

struct Job {
    /// Counted from 1, as in an editor.
    line: u64,
    text: Vec<u8>,
}

impl Job {
    /// FNV-1a, by which a result is matched with its job.
    fn checksum(&self) -> String {
        let step = |hash: u64, &byte: &u8| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3);
        format!("{:016x}", self.text.iter().fold(0xcbf2_9ce4_8422_2325, step))
    }

    fn run(&self, context: &Context) -> Outcome {
        let answer = run_job(context, "h1", &self.text);
        let text = format!("{{\"line\":{},\"checksum\":\"{}\",{}\n", self.line, self.checksum(), &answer.json[1..]);
        Outcome { text, failed: answer.error.is_some() }
    }
}

/// Whether the lines are sound JSON in another layout: one list, or objects that are spread over lines.
fn is_other_json(jobs: &[Job]) -> bool {
    let whole = || jobs.iter().flat_map(|job| job.text.iter().copied()).collect::<Vec<_>>();
    match jobs.first().map(|job| &job.text[..]) {
        Some([b'[', ..]) => serde_json::from_slice::<Value>(&whole()).is_ok(),
        Some([b'{']) => serde_json::Deserializer::from_slice(&whole()).into_iter::<Value>().all(|job| job.is_ok()),
        _ => false,
    }
}

struct Outcome {
    /// With its line break.
    text: String,
    failed: bool,
}

/// Passes each finished line of `file` to `keep` with the index of its job, and then cuts off an unfinished one.
fn recover(
    file: &File,
    path: &Path,
    jobs: &[Job],
    mut keep: impl FnMut(usize, Outcome) -> bool,
) -> Result<(), Failure> {
    let (mut reader, mut line, mut length) = (BufReader::new(file), Vec::new(), 0);
    let foreign = || format!("cannot resume: {} holds something other than the results of these jobs", path.display());
    while reader.read_until(b'\n', &mut line)? > 0 && line.ends_with(b"\n") {
        length += line.len() as u64;
        let text = String::from_utf8(std::mem::take(&mut line)).map_err(|_| foreign())?;
        let result: Value = serde_json::from_str(&text).map_err(|_| foreign())?;
        let index = result["line"].as_u64().and_then(|line| jobs.binary_search_by_key(&line, |job| job.line).ok());
        let index = index.filter(|&index| result["checksum"] == jobs[index].checksum()).ok_or_else(foreign)?;
        if !keep(index, Outcome { text, failed: !result["error"].is_null() }) {
            return Err(foreign().into());
        }
    }
    if !line.iter().zip(b"{\"line\":").all(|(a, b)| a == b) {
        return Err(foreign().into());
    }
    Ok(file.set_len(length)?)
}

/// Puts results in order.
struct Results {
    output: Box<dyn Write>,
    journal: Option<(File, PathBuf)>,
    waiting: BTreeMap<usize, Outcome>,
    written: usize,
    failed: usize,
}

impl Results {
    fn to(output: impl Write + 'static) -> Self {
        Self { output: Box::new(output), journal: None, waiting: BTreeMap::new(), written: 0, failed: 0 }
    }

    fn in_file(path: &Path, resume: bool, jobs: &[Job]) -> Result<Self, Failure> {
        let open = |path: &Path| {
            let file = OpenOptions::new().read(true).append(true).create(true).open(path);
            file.map_err(|error| format!("cannot write {}: {error}", path.display()))
        };
        let output = open(path)?;
        if !output.metadata()?.is_file() {
            return Ok(Self::to(output));
        }
        if matches!(output.try_lock(), Err(std::fs::TryLockError::WouldBlock)) {
            return Err(format!("another batch is writing {}", path.display()).into());
        }
        if !resume && output.metadata()?.len() > 0 {
            return Err(format!("{} exists: add --resume, or remove it", path.display()).into());
        }
        let mut results = Self::to(output.try_clone()?);
        recover(&output, path, jobs, |index, outcome| {
            results.failed += usize::from(outcome.failed);
            results.written += 1;
            index + 1 == results.written
        })?;
        let mut journal_path = path.as_os_str().to_owned();
        journal_path.push(".pending");
        let (journal, journal_path) = (open(journal_path.as_ref())?, PathBuf::from(journal_path));
        if !resume {
            journal.set_len(0)?;
        }
        recover(&journal, &journal_path, jobs, |index, outcome| {
            results.waiting.extend((index >= results.written).then_some((index, outcome)));
            true
        })?;
        results.journal = Some((journal, journal_path));
        results.advance()?;
        Ok(results)
    }

    fn add(&mut self, index: usize, outcome: Outcome) -> std::io::Result<()> {
        if let Some((journal, _)) = self.journal.as_mut().filter(|_| index > self.written) {
            journal.write_all(outcome.text.as_bytes())?;
        }
        self.waiting.insert(index, outcome);
        self.advance()
    }

    fn advance(&mut self) -> std::io::Result<()> {
        while let Some(outcome) = self.waiting.remove(&self.written) {
            self.output.write_all(outcome.text.as_bytes())?;
            self.written += 1;
            self.failed += usize::from(outcome.failed);
        }
        self.output.flush()?;
        self.journal.iter().filter(|_| self.waiting.is_empty()).try_for_each(|(journal, _)| journal.set_len(0))
    }
}

impl Batch {
    /// False if a job was refused.
    pub fn run(&self, context: &Context) -> Result<bool, Failure> {
        let lines = job_lines(&read(&self.file, u64::MAX)?)?.into_iter().zip(1..);
        let jobs: Vec<Job> =
            lines.filter(|(text, _)| !text.is_empty()).map(|(text, line)| Job { line, text }).collect();
        // One message serves better than a refusal for each line.
        if is_other_json(&jobs) {
            let advice = "write one job a line, as `jq -c .[]` makes of a list";
            return Err(format!("{} is not JSON Lines: {advice}", self.file.display()).into());
        }
        if jobs.is_empty() {
            eprintln!("etale: {} holds no job", self.file.display());
        }
        let mut results = match &self.output {
            Some(path) => Results::in_file(path, self.resume, &jobs)?,
            None => Results::to(std::io::stdout()),
        };
        self.compute(context, &jobs, &mut results)?;
        results.journal.iter().try_for_each(|(_, path)| std::fs::remove_file(path))?;
        if results.failed > 0 {
            eprintln!("etale: {} of {} jobs were refused; their results say why", results.failed, jobs.len());
        }
        Ok(results.failed == 0)
    }

    fn compute(&self, context: &Context, jobs: &[Job], results: &mut Results) -> std::io::Result<()> {
        let left: Vec<usize> = (results.written..jobs.len()).filter(|i| !results.waiting.contains_key(i)).collect();
        let threads = self.threads.or(std::thread::available_parallelism().ok()).map_or(1, usize::from);
        let shares_terminal = self.output.is_none() && std::io::stdout().is_terminal();
        let status = StatusLine::new(std::io::stderr().is_terminal() && !shares_terminal);
        let (next, abandoned, mut context) = (AtomicUsize::new(0), Arc::new(AtomicBool::new(false)), context.clone());
        let flag = abandoned.clone();
        context.on_poll(move || flag.load(Relaxed));
        std::thread::scope(|scope| {
            let (sender, receiver) = mpsc::sync_channel(threads.min(left.len()));
            let outcome = (0..threads.min(left.len())).try_for_each(|_| {
                let (sender, left, next, context) = (sender.clone(), &left, &next, &context);
                let work = move || {
                    let mut indices = std::iter::from_fn(|| left.get(next.fetch_add(1, Relaxed)));
                    indices.try_for_each(|&index| sender.send((index, jobs[index].run(context))))
                };
                // As much stack as a single job has on the main thread.
                std::thread::Builder::new().stack_size(8 << 20).spawn_scoped(scope, work).map(drop)
            });
            drop(sender);
            let outcome = outcome.and_then(|()| {
                loop {
                    status.show("jobs", (results.written + results.waiting.len()) as u64, jobs.len() as u64);
                    match receiver.recv_timeout(REFRESH) {
                        Ok((index, outcome)) => results.add(index, outcome)?,
                        Err(RecvTimeoutError::Timeout) => (),
                        Err(RecvTimeoutError::Disconnected) => return Ok(()),
                    }
                }
            });
            // Frees the threads that wait to send.
            drop(receiver);
            abandoned.store(true, Relaxed);
            status.clear();
            outcome
        })
    }
}
