//! Holds jaq against the paper, in the same process: `cargo run --release --example jaq`.
//!
//! Nothing guards such a subject against a case that loops or exhausts memory, so keep the seed fixed.

use jaq_core::load::{Arena, File, Loader};
use jaq_core::{Compiler, Ctx, Filter, Vars, data::JustLut};
use jaq_json::Val;
use jqsem::{Answer, Campaign, Ending, Question, Report, Subject};
use std::io;

/// The last filter that was compiled, since cases with the same filter come together.
#[derive(Default)]
struct Jaq(Option<(String, Filter<JustLut<Val>>)>);

fn compile(code: &str) -> Option<Filter<JustLut<Val>>> {
    let arena = Arena::default();
    let loader = Loader::new(jaq_core::defs().chain(jaq_std::defs()).chain(jaq_json::defs()));
    let modules = loader.load(&arena, File { code, path: () }).ok()?;
    Compiler::default().with_funs(jaq_core::funs().chain(jaq_std::funs()).chain(jaq_json::funs())).compile(modules).ok()
}

impl Subject for Jaq {
    fn version(&self) -> String {
        "jaq-core 3".into()
    }

    fn run(&mut self, question: &Question<'_>) -> io::Result<Answer> {
        if self.0.as_ref().is_none_or(|(source, _)| source != question.filter) {
            self.0 = compile(question.filter).map(|filter| (question.filter.into(), filter));
        }
        let Some((_, filter)) = &self.0 else { return Ok(Ending::Rejected("jaq does not compile it".into()).into()) };
        let input = jaq_json::read::parse_single(question.input.as_bytes());
        let input = input.map_err(|error| io::Error::other(error.to_string()))?;
        let mut results = filter.id.run((Ctx::<JustLut<Val>>::new(&filter.lut, Vars::new([])), input));
        let mut outputs: Vec<String> = Vec::new();
        while outputs.len() < question.max_outputs {
            match results.next() {
                Some(Ok(value)) => outputs.push(value.to_string()),
                Some(Err(_)) => return Ok(Answer { outputs, ending: Ending::Error(None) }),
                None => return Ok(Answer { outputs, ending: Ending::Done }),
            }
        }
        Ok(Answer { outputs, ending: Ending::Cut })
    }
}

fn campaign() -> io::Result<Report> {
    let mut campaign = Campaign::default();
    campaign.cases = 4_000;
    campaign.max_findings = 5;
    campaign.run(|| Ok(Box::new(Jaq::default())))
}

fn main() -> io::Result<()> {
    print!("{}", campaign()?);
    Ok(())
}

/// jaq is by the paper's author, and updates without collecting paths, as §6 does.
#[test]
fn jaq_mostly_agrees_with_the_paper() {
    let report = campaign().unwrap();
    assert!(report.count(jqsem::Verdict::Agree) > 3_000, "{report}");
    assert!(!report.divergences().any(|id| id == "cartesian-order"), "{report}");
}
