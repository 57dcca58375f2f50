//! The `etale` program.

mod batch;
mod report;
mod status;

use std::io::{IsTerminal, Read, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::time::Duration;

use clap::{Args, Parser};
use etale::{Context, ErrorCode, Format, Limits, run_job};
use serde_json::{Value, json};

use status::StatusLine;

/// Étale cohomology of curves as Galois modules, with explicit torsors.
#[derive(Parser)]
#[command(version, after_help = EXAMPLES)]
enum Command {
    /// Compute H^1: the group, the Galois action and a torsor for each generator
    #[command(after_help = EXAMPLES)]
    H1 {
        #[command(flatten)]
        job: JobArgs,
        #[command(flatten)]
        sheaf: SheafArgs,
        /// Give det(1 - T geometric Frobenius) for each group that is free
        #[arg(long, conflicts_with = "file", help_heading = WITHOUT_FILE)]
        l_polynomial: bool,
        #[command(flatten)]
        settings: Settings,
    },
    /// Describe a sheaf, with no cohomology: rank, stalks, Swan conductors and Euler characteristic
    Sheaf {
        #[command(flatten)]
        job: JobArgs,
        #[command(flatten)]
        sheaf: SheafArgs,
        /// Describe the stalks on this locus instead of the singular ones; may be repeated
        #[arg(long, value_name = "LOCUS", allow_hyphen_values = true, conflicts_with = "file", help_heading = WITHOUT_FILE)]
        stalks_at: Vec<String>,
        #[command(flatten)]
        settings: Settings,
    },
    /// Describe a curve: genus, splitting type, Weil polynomial and places
    Curve {
        #[command(flatten)]
        job: JobArgs,
        /// List the places of this degree; may be repeated
        #[arg(long, value_name = "DEGREE", conflicts_with = "file", help_heading = WITHOUT_FILE)]
        places: Vec<u64>,
        /// Leave out the Weil polynomial, which costs about q^g steps
        #[arg(long, conflicts_with = "file", help_heading = WITHOUT_FILE)]
        no_zeta: bool,
        #[command(flatten)]
        settings: Settings,
    },
    /// Describe the moduli groupoid of torsors: its types, the sizes of its equations, or the equations
    Groupoid {
        #[command(flatten)]
        job: JobArgs,
        #[command(flatten)]
        sheaf: SheafArgs,
        /// Give the sizes for this type, such as 0,-2,-2,-2
        #[arg(long = "type", value_name = "TYPE", value_delimiter = ',', allow_hyphen_values = true, conflicts_with = "file", help_heading = WITHOUT_FILE)]
        splitting_type: Option<Vec<i64>>,
        /// Print the equations for that type, for singular, magma or msolve
        #[arg(long, value_name = "PROGRAM", conflicts_with = "file", help_heading = WITHOUT_FILE)]
        export: Option<String>,
        /// The equations to print: objects, morphisms or composition
        #[arg(long, conflicts_with = "file", help_heading = WITHOUT_FILE)]
        scheme: Option<String>,
        #[command(flatten)]
        settings: Settings,
    },
    /// Compute H^1 for each line of a JSON Lines file, in parallel, and write the results in order
    Batch {
        #[command(flatten)]
        batch: batch::Batch,
        #[command(flatten)]
        settings: Settings,
    },
}

const WITHOUT_FILE: &str = "A job without a file";

const EXAMPLES: &str = r#"Examples:
  etale h1 --field 'GF(7)' --curve 'y^2 = x^5 + x + 3' --sheaf Z/3
  etale h1 --field 'GF(7)' --curve P1 --remove x --remove infinity --zero-at 'x - 1' --sheaf mu_3
  echo '{"field": "GF(49)", "curve": "y^2 = x^3 + a", "sheaf": "mu_2"}' | etale h1 - --json
  etale curve --field 'GF(2)' --curve 'x^3*y + y^3 + x = 0' --places 1
  etale batch jobs.jsonl --output results.jsonl --time-budget 60 --resume

Exit status: 0 for success, 1 if a job was refused, 2 for a wrong command line or an unusable file."#;

#[derive(Args)]
struct JobArgs {
    /// A job in JSON; - reads standard input
    #[arg(required_unless_present = "field")]
    file: Option<PathBuf>,
    /// Print the result, or the error, as one line of JSON
    #[arg(long)]
    json: bool,
    /// Print the result, or the error, as json, or as code that gp or magma evaluates
    #[arg(long, conflicts_with = "json", value_parser = Format::parse)]
    format: Option<Format>,
    /// The base field: 'GF(7)', 'GF(49)', 'GF(3)[a]/(a^2 + 1)', Q, 'Q[a]/(a^2 + 1)', 'GF(5)(t)'
    #[arg(long, conflicts_with = "file", requires = "curve", help_heading = WITHOUT_FILE)]
    field: Option<String>,
    /// P1, or an irreducible equation in x and y; the curve is its normalisation
    #[arg(long, conflicts_with = "file", allow_hyphen_values = true, help_heading = WITHOUT_FILE)]
    curve: Option<String>,
}

#[derive(Args)]
#[command(next_help_heading = WITHOUT_FILE)]
#[group(multiple = true, conflicts_with = "file")]
struct SheafArgs {
    /// The coefficients: Z/6, 'Z/2 x Z/12', mu_6, 'Z/5(2)', or a form in JSON
    #[arg(long, required_unless_present = "file")]
    sheaf: Option<String>,
    /// Remove a locus: 'x - 1', infinity, or the common zeros 'x - 5, y - 4'; may be repeated
    #[arg(long, value_name = "LOCUS", allow_hyphen_values = true)]
    remove: Vec<String>,
    /// Make the sheaf zero on a locus; may be repeated
    #[arg(long, value_name = "LOCUS", allow_hyphen_values = true)]
    zero_at: Vec<String>,
    /// Compute with compact support
    #[arg(long)]
    compact: bool,
    /// Leave out the torsors
    #[arg(long)]
    no_torsors: bool,
}

#[derive(Args)]
#[command(next_help_heading = "Settings")]
struct Settings {
    /// The seed for jobs that name none; it chooses the generators
    #[arg(long, default_value_t = 0)]
    seed: u64,
    /// The engine for jobs that name none: auto, picard or groupoid
    #[arg(long, default_value = "auto", value_parser = etale::Engine::parse)]
    engine: etale::Engine,
    /// Give up a job after this time
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    time_budget: Option<Duration>,
    /// Change a limit, as in genus=300; a refusal names the limit that caused it. threads=1 keeps a job on one core
    #[arg(long, value_name = "NAME=VALUE", value_parser = limit)]
    limit: Vec<(String, u64)>,
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    let time = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    time.filter(|time| !time.is_zero()).ok_or("expected a positive number of seconds")
}

fn limit(text: &str) -> Result<(String, u64), String> {
    let pair = text.split_once('=').and_then(|(name, value)| Some((name.replace('-', "_"), value.parse().ok()?)));
    let (name, value) = pair.ok_or("expected a name, `=` and an integer")?;
    Limits::default().set(&name, value).map_err(|error| error.to_string())?;
    Ok((name, value))
}

/// Why the program cannot go on, apart from the refusal of a job.
type Failure = Box<dyn std::error::Error>;

impl Settings {
    /// A job uses this many `threads` unless the limit is given.
    fn context(&self, threads: u64) -> Result<Context, Failure> {
        let mut context = Context::default();
        context.limits.threads = threads;
        (context.seed, context.time_budget, context.engine) = (self.seed, self.time_budget, self.engine);
        self.limit.iter().try_for_each(|(name, value)| context.limits.set(name, *value))?;
        Ok(context)
    }
}

/// At most `limit` bytes of a file, or of standard input for `-`.
fn read(path: &Path, limit: u64) -> Result<Vec<u8>, Failure> {
    let mut bytes = Vec::new();
    let outcome = if path == Path::new("-") {
        std::io::stdin().take(limit).read_to_end(&mut bytes)
    } else {
        std::fs::File::open(path).and_then(|file| file.take(limit).read_to_end(&mut bytes))
    };
    outcome.map_err(|error| format!("cannot read {}: {error}", path.display()))?;
    Ok(bytes)
}

/// The JSON in a flag that starts like it, and otherwise `None`.
fn json_flag(flag: &str, text: &str) -> Result<Option<Value>, Failure> {
    let value = text.trim_start().starts_with(['[', '{']).then(|| serde_json::from_str(text));
    Ok(value.transpose().map_err(|error| format!("--{flag} starts like JSON but is not: {error}"))?)
}

/// Each flag is one locus, its functions separated by commas outside brackets, or a JSON list of loci.
fn loci(flag: &str, texts: &[String]) -> Result<Vec<Value>, Failure> {
    let mut loci = Vec::new();
    for text in texts {
        let mut depth = 0;
        let separates = |c| {
            depth += i64::from(c == '(') - i64::from(c == ')');
            c == ',' && depth == 0
        };
        match json_flag(flag, text)? {
            Some(Value::Array(list)) => loci.extend(list),
            _ => loci.push(text.split(separates).collect()),
        }
    }
    Ok(loci)
}

impl SheafArgs {
    fn keys(&self) -> Result<Value, Failure> {
        let sheaf = self.sheaf.as_deref().unwrap_or_default();
        Ok(json!({
            "sheaf": json_flag("sheaf", sheaf)?.unwrap_or_else(|| sheaf.into()),
            "remove": loci("remove", &self.remove)?,
            "zero_at": loci("zero-at", &self.zero_at)?,
            "compact": self.compact,
            "torsors": self.no_torsors.then_some(false),
        }))
    }
}

/// Runs one job, from the file or else from the flags, of which `keys` holds those of the command. False if refused.
fn single(command: &str, job: &JobArgs, mut keys: Value, settings: &Settings) -> Result<bool, Failure> {
    let mut context = settings.context(0)?;
    let text = match &job.file {
        Some(path) => read(path, context.limits.text_size.saturating_add(1))?,
        None => {
            (keys["field"], keys["curve"]) = (json!(job.field), json!(job.curve));
            keys.to_string().into()
        }
    };
    let status = std::sync::Arc::new(StatusLine::new(std::io::stderr().is_terminal()));
    let line = status.clone();
    context.on_progress(move |progress| line.show(progress.stage, progress.done, progress.total));
    let answer = run_job(&context, command, &text);
    status.clear();
    match (job.format.or(job.json.then_some(Format::Json)), &answer.error) {
        (Some(format), _) => writeln!(std::io::stdout(), "{}", answer.written(format))?,
        (None, Some(error)) => {
            eprintln!("etale: {error}");
            if error.code() == ErrorCode::Limit && error.message().contains("past the limit ") {
                eprintln!("etale: --limit NAME=VALUE changes a limit");
            }
        }
        (None, None) => report::write(&mut std::io::stdout().lock(), &serde_json::from_str(&answer.json)?)?,
    }
    Ok(answer.error.is_none())
}

fn run(command: Command) -> Result<bool, Failure> {
    match command {
        Command::H1 { job, sheaf, l_polynomial, settings } => {
            let mut keys = sheaf.keys()?;
            keys["l_polynomial"] = l_polynomial.into();
            single("h1", &job, keys, &settings)
        }
        Command::Sheaf { job, sheaf, stalks_at, settings } => {
            let mut keys = sheaf.keys()?;
            keys["stalks_at"] = json!(Some(loci("stalks-at", &stalks_at)?).filter(|loci| !loci.is_empty()));
            single("sheaf", &job, keys, &settings)
        }
        Command::Curve { job, places, no_zeta, settings } => single(
            "curve",
            &job,
            json!({"places": (!places.is_empty()).then_some(places), "zeta": no_zeta.then_some(false)}),
            &settings,
        ),
        Command::Groupoid { job, sheaf, splitting_type, export, scheme, settings } => {
            let mut keys = sheaf.keys()?;
            (keys["type"], keys["export"], keys["scheme"]) = (json!(splitting_type), json!(export), json!(scheme));
            single("groupoid", &job, keys, &settings)
        }
        Command::Batch { batch, settings } => batch.run(&settings.context(1)?),
    }
}

fn main() -> ExitCode {
    match run(Command::parse()) {
        Ok(succeeded) => u8::from(!succeeded).into(),
        Err(failure) => {
            let kind = failure.downcast_ref::<std::io::Error>().map(std::io::Error::kind);
            if kind != Some(std::io::ErrorKind::BrokenPipe) {
                eprintln!("etale: {failure}");
            }
            2.into()
        }
    }
}
