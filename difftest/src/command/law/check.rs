//! One law under one semantics or subject, from the search to all that is said of it.

use super::caveats::{Caveat, has_construct};
use super::equation::{Law, liberal};
use super::file::Claim;
use super::line::Line;
use super::observe::Refutation;
use super::prover::Prover;
use super::repair::{breaking_amendments, repairs};
use super::samples::{MAX_EARLY_BYTES, Samples};
use super::search::Search;
use super::statement::state;
use super::tally::{Status, Tally};
use crate::case::PlainCase;
use crate::case::semantics::Semantics;
use crate::case::setup::Setup;
use crate::generator::explore::shape::Shape;
use crate::judge::shrink::Shrinkable;
use crate::judge::specimen::Specimen;
use crate::side::chosen::Chosen;
use crate::support::interrupt;
use crate::support::stored_json::as_map;
use crate::support::text::{all_quoted, quoted};
use indicatif::ProgressBar;
use jqsem_oracle::Amendments;
use jqsem_oracle::syntax::{Form, Term};
use serde::Serialize;
use std::io;
use std::path::Path;
use std::time::{Duration, Instant};

/// What a law is checked under.
pub(crate) struct Column {
    pub title: String,
    pub setup: Setup,
    pub subject: Option<Chosen>,
    /// The words of a command that runs a filter there, but for the filter. An adapter has none.
    pub runner: Option<Vec<String>>,
    pub semantics: Semantics,
    /// Whether a law file is held to its expectation of jq, where it has none for this very semantics.
    pub is_binding: bool,
}

/// What every search of a run has.
pub(crate) struct Effort {
    pub instances: Option<u64>,
    pub time: Option<Duration>,
    pub seed: u64,
    pub jobs: usize,
    pub samples: Samples,
    pub is_like_samples: bool,
    /// The files of the two sides, if they are files.
    pub files: Option<[String; 2]>,
    pub suggests: bool,
    /// Present under `--prove`.
    pub prover: Option<Prover>,
    pub progress: ProgressBar,
}

/// The result of checking a law in one column.
#[derive(Serialize)]
pub(crate) struct Outcome {
    pub under: String,
    pub status: Status,
    pub expected: Option<Status>,
    /// Why it is inconclusive.
    pub reason: Option<&'static str>,
    #[serde(flatten)]
    pub tally: Tally,
    pub counterexample: Option<Counterexample>,
    /// The one in the law file, and whether it still is one.
    pub recorded_counterexample: Option<Counterexample>,
    pub suggestions: Vec<String>,
    pub broken_by: Vec<&'static str>,
    /// The respects in which the sides differ though the law holds.
    pub caveats: Vec<CaveatExample>,
    /// An instance on which one side answers and the other does not end.
    pub unending: Option<Counterexample>,
    /// Flags under which the counterexample would not count.
    pub hints: Vec<&'static str>,
    /// Why it is not proved, if a proof was sought.
    pub unproved: Option<String>,
    /// Whether it has a caveat that its law file does not list.
    #[serde(skip)]
    has_unlisted_caveat: bool,
}

/// A caveat of a law, with an instance that shows it.
#[derive(Serialize)]
pub(crate) struct CaveatExample {
    pub kind: Caveat,
    pub example: Counterexample,
}

impl Outcome {
    /// The status that was expected, if it has another.
    pub fn unmet(&self) -> Option<Status> {
        let found = if self.status == Status::Proved { Status::Holds } else { self.status };
        Some(self.expected.unwrap_or(Status::Holds)).filter(|expected| *expected != found)
    }

    pub fn is_ok(&self) -> bool {
        self.unmet().is_none() && !self.has_unlisted_caveat && self.recorded_counterexample.iter().all(|it| it.refutes)
    }
}

#[derive(Serialize)]
pub(crate) struct Counterexample {
    #[serde(serialize_with = "as_map")]
    pub bindings: Vec<(String, String)>,
    pub refutes: bool,
    /// The one respect in which the sides differ, if it is only that.
    pub only_in: Option<Caveat>,
    pub results: [Vec<String>; 2],
    pub commands: [String; 2],
}

/// The words that give jq `program`, which may be in `file`. If it `shows_rest`, it also prints the inputs that are left.
fn program_in_a_shell(program: &str, file: Option<&str>, shows_rest: bool) -> String {
    let is_directive = |part: &Term| matches!(part.form, Form::Import(..));
    let has_directives = ["import", "include"].iter().any(|keyword| has_construct(program, keyword, is_directive));
    let end_of_comment = if program.contains('#') { "\n" } else { "" };
    match file {
        _ if shows_rest && !has_directives => {
            format!("-n {}", quoted(&format!("input | ({program}{end_of_comment}), [inputs]")))
        }
        Some(file) => format!("-f {}", quoted(file)),
        None if program.starts_with('-') => quoted(&format!(" {program}")),
        None => quoted(program),
    }
}

impl Column {
    /// For each side, a shell command that runs it on `instance`.
    fn commands(&self, law: &Law, effort: &Effort, found: &Refutation) -> [String; 2] {
        let instance = &found.instance;
        let programs = law.sides.each_ref().map(|side| law.program(side, instance, false));
        let mut words = match (&self.runner, &self.subject) {
            // What only the paper's grammar takes is run under the paper, with the amendments that matter.
            (_, None) if programs.iter().any(|program| self.setup.compiles(program).is_err()) => {
                let causes = breaking_amendments(law, &liberal(&self.setup), instance).ids();
                ["jqsem", "run"]
                    .into_iter()
                    .chain(causes.into_iter().flat_map(|id| ["--amend", id]))
                    .map(String::from)
                    .collect()
            }
            (Some(runner), _) => runner.clone(),
            (None, subject) => {
                let name = subject.as_ref().map_or("", |subject| &subject.name);
                ["jqsem", "compare", "--semantics", self.semantics.name(), "--subject", name].map(String::from).into()
            }
        };
        let goes_past_an_error = |lines: &Vec<Line>| lines.iter().rev().skip(1).any(Line::is_error);
        let needs_whole_stream = law.whole_stream && found.results.iter().any(goes_past_an_error);
        words.extend((needs_whole_stream && self.subject.is_none()).then(|| "--whole-stream".into()));
        words.extend(law.search_path.iter().flat_map(|folder| ["-L".into(), folder.clone()]));
        words.extend(self.runner.is_some().then(|| "-c".into()));
        let input = instance.values.last().map_or("null", String::as_str);
        let source = match effort.samples.file_of(input) {
            Some(file) => {
                format!("cat {}", quoted(&Path::new(".").join(file).components().as_path().to_string_lossy()))
            }
            None => format!(
                "printf %s {}",
                quoted(&PlainCase::of_sample("", input, law.reads_stream(instance)).inputs_joined(" "))
            ),
        };
        let reads_or_halts = |line: &Line| matches!(line, Line::InputsRead(_) | Line::Halt { .. });
        // What is left to read shows how much was read, and whether the run went on.
        let shows_rest = found.caveat.is_some() && found.results.iter().flatten().any(reads_or_halts);
        let is_cut = found.results.iter().any(|lines| matches!(lines.last(), Some(Line::Cut)));
        let may_not_end = is_cut && found.caveat.is_none_or(|caveat| caveat == Caveat::Endless);

        [0, 1].map(|side| {
            let file = effort.files.as_ref().map(|files| files[side].as_str());
            let program = match self.runner {
                Some(_) => program_in_a_shell(&programs[side], file, shows_rest),
                None => program_in_a_shell(&programs[side], None, false),
            };
            let call = format!("{} {program}", all_quoted(&words));
            match may_not_end {
                true => format!("{source} | (timeout 1 {call}; echo \"exit status $?\") | head"),
                false => format!("{source} | {call}"),
            }
        })
    }

    fn counterexample(&self, law: &Law, effort: &Effort, found: &Refutation, refutes: bool) -> Counterexample {
        let commands = self.commands(law, effort, found);
        Counterexample {
            bindings: law.bindings(&found.instance),
            refutes,
            only_in: found.caveat,
            results: found.results.each_ref().map(|lines| lines.iter().map(Line::to_string).collect()),
            commands,
        }
    }

    pub fn search<'s>(&'s self, effort: &'s Effort) -> Search<'s> {
        let usual = match &self.subject {
            _ if effort.time.is_some() => u64::MAX / 16,
            Some(subject) if !subject.is_ours() => 10_000,
            _ => 160_000,
        };
        Search {
            setup: liberal(&self.setup),
            subject: self.subject.as_ref(),
            samples: &effort.samples,
            is_like_samples: effort.is_like_samples,
            instances: effort.instances.unwrap_or(usual),
            deadline: effort.time.map(|time| Instant::now() + time),
            seed: effort.seed,
            jobs: effort.jobs,
            progress: &effort.progress,
        }
    }

    /// Whether it is the paper as it is modelled in Lean: with no amendment, and nothing as printed.
    pub fn is_the_paper(&self) -> bool {
        self.subject.is_none() && self.title == Semantics::Paper.name()
    }

    /// Why `law` is not proved, unless it is.
    fn prove(&self, law: &Law, prover: &Prover) -> io::Result<Result<(), String>> {
        Ok(match state(law, "law", &self.setup) {
            Ok(proposition) if prover.proves(&proposition)? => Ok(()),
            Ok(_) => {
                Err("our tactic found no proof; --exercise FILE.lean writes the statement for you to prove".into())
            }
            Err(why) => Err(why.to_string()),
        })
    }

    /// The status that a law file expects here.
    fn expected(&self, entry: &Claim, found: Status) -> Option<Status> {
        match (self.semantics.series(), entry.expected?, entry.expected_of_newer) {
            (Semantics::Jq18, _, Some(newer)) => Some(newer),
            _ if !self.is_binding => Some(found),
            (Semantics::Paper, [paper, _], _) => Some(paper),
            (_, [_, jq], _) => Some(jq),
        }
    }

    /// The counterexample of a law file, if it is for this column.
    fn recorded<'e>(&self, entry: &'e Claim) -> Option<&'e Specimen> {
        let first_refuted = entry.expected?.iter().position(|status| *status == Status::Refuted)?;
        let is_for_this =
            self.subject.is_none() && self.semantics == [Semantics::Paper, Semantics::Jq17][first_refuted];
        entry.counterexample.as_ref().filter(|_| is_for_this)
    }

    pub fn check(&self, entry: &Claim, effort: &Effort) -> io::Result<Outcome> {
        let (law, search) = (&entry.law, self.search(effort));
        let mut tally = search.find(law)?;
        let status = tally.status();
        let (mut suggestions, mut broken_by): (Option<Vec<String>>, Option<Amendments>) = (None, None);
        if let Some(found) = tally.refutation.take() {
            let deadline = interrupt::extended(search.deadline, 0.6);
            let found = interrupt::within(deadline, || search.shrink(law, found))?;
            let is_affordable = search.deadline.is_none() || found.instance.bytes() < MAX_EARLY_BYTES;
            if self.semantics != Semantics::Paper && is_affordable {
                let setup = search.patient_observer().setup;
                broken_by = interrupt::until(deadline, || Ok(breaking_amendments(law, &setup, &found.instance)))?;
            }
            if effort.suggests {
                suggestions = interrupt::until(deadline, || repairs(law, &search, &found.instance))?;
            }
            tally.refutation = Some(found);
        }
        let recorded = |instance: &Specimen| {
            let sides = interrupt::until(None, || search.patient_observer().observe_one(law, instance))?;
            io::Result::Ok(
                sides
                    .map(|sides| self.counterexample(law, effort, &sides.example(instance.clone()), sides.refute(law))),
            )
        };
        let mut caveats: Vec<CaveatExample> = Vec::new();
        for (kind, found) in std::mem::take(&mut tally.caveats).into_iter().filter(|_| status != Status::Refuted) {
            let found = interrupt::within(interrupt::extended(search.deadline, 0.6), || search.shrink(law, found))?;
            caveats.push(CaveatExample { kind, example: self.counterexample(law, effort, &found, false) });
        }
        let listed = entry.caveats.as_ref().filter(|_| self.semantics == Semantics::Jq17);
        let prover = effort.prover.as_ref().filter(|_| status == Status::Holds && self.is_the_paper());
        let proof = prover.map(|prover| self.prove(law, prover)).transpose()?;
        Ok(Outcome {
            status: if proof == Some(Ok(())) { Status::Proved } else { status },
            unproved: proof.and_then(Result::err),
            has_unlisted_caveat: listed.is_some_and(|listed| caveats.iter().any(|it| !listed.contains(&it.kind))),
            caveats,
            unending: tally
                .unending
                .as_ref()
                .filter(|_| status != Status::Refuted)
                .map(|found| self.counterexample(law, effort, found, false)),
            hints: tally.refutation.as_ref().map_or(Vec::new(), |found| hints(found, effort)),
            under: self.title.clone(),
            expected: self.expected(entry, status),
            reason: tally.doubt(),
            counterexample: tally.refutation.as_ref().map(|found| self.counterexample(law, effort, found, true)),
            recorded_counterexample: self.recorded(entry).map(recorded).transpose()?.flatten(),
            suggestions: suggestions.unwrap_or_default(),
            broken_by: broken_by.unwrap_or_default().ids(),
            tally,
        })
    }
}

fn hints(found: &Refutation, effort: &Effort) -> Vec<&'static str> {
    let shapes = effort.samples.shapes();
    let input = found.instance.values.last().and_then(|text| jqsem_oracle::json::parse(text, usize::MAX).ok());
    let is_unlike =
        !effort.is_like_samples && input.is_some_and(|v| !shapes.iter().any(|shape| Shape::Exact.admits(shape, &v)));
    let left_fails = found.results[0].last().is_some_and(Line::is_error);
    let all = [
        (is_unlike, "this input is unlike the samples: --like-sample tries only inputs of their shape"),
        (left_fails, "the left side fails on this input: --refines passes over such inputs"),
    ];
    all.into_iter().filter(|(applies, _)| *applies && !shapes.is_empty()).map(|(_, hint)| hint).collect()
}
