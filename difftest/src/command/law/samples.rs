//! The real inputs of `--sample`.

use crate::case::inputs::read_values;
use crate::case::setup::Setup;
use crate::generator::explore::size::excerpt;
use crate::support::files;
use anyhow::{Result, ensure};
use fastrand::Rng;
use jqsem_oracle::{Value, json};
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// So much is tried before the search. The rest comes after it, so that its size does not take the search's time.
pub(super) const MAX_EARLY_BYTES: usize = 256 << 10;
/// So many late samples give the search an excerpt.
const MAX_EXCERPTS: usize = 20;

#[derive(Default)]
pub(crate) struct Samples {
    /// The first small ones, and excerpts of the large ones. The search starts from these.
    pub early: Vec<String>,
    pub late: Vec<(String, Arc<Path>)>,
    early_bytes: usize,
}

impl Samples {
    /// The values in the files at `paths`. If a law `is_stream`, each file is one array of them.
    pub fn read(paths: &[PathBuf], is_stream: bool, setup: &Setup) -> Result<Samples> {
        let (mut samples, mut rng) = (Samples::default(), Rng::with_seed(0));
        for path in paths.iter().map(|path| Arc::from(path.as_path())) {
            let (mut texts, mut first_values): (Vec<String>, Vec<Value>) = Default::default();
            let before = samples.early.len() + samples.late.len();
            read_values(&path, setup, |value, text| {
                if !is_stream {
                    return samples.add(text, &path, || excerpt(&value, 200, &mut rng));
                }
                first_values.extend((texts.len() < 50).then(|| excerpt(&value, 20, &mut rng)));
                texts.push(text);
            })?;
            if !texts.is_empty() {
                samples.add(format!("[{}]", texts.join(",")), &path, || excerpt(&first_values.into(), 200, &mut rng));
            }
            ensure!(samples.early.len() + samples.late.len() > before, "{} holds no JSON value", files::name(&path));
        }
        Ok(samples)
    }

    fn add(&mut self, text: String, path: &Arc<Path>, excerpt: impl FnOnce() -> Value) {
        if self.early_bytes + text.len() <= MAX_EARLY_BYTES {
            self.early_bytes += text.len();
            self.early.push(text);
            return;
        }
        if self.late.len() < MAX_EXCERPTS {
            self.early.push(json::compact(&excerpt()));
        }
        self.late.push((text, path.clone()));
    }

    /// The values whose shape `--like-sample` keeps.
    pub fn shapes(&self) -> Vec<Value> {
        let samples = self.early.iter().take(200).filter_map(|text| jqsem_oracle::json::parse(text, usize::MAX).ok());
        crate::generator::explore::shape::all_left_open(&Vec::from_iter(samples))
    }

    /// The file of the sample with this `text`, if that is too large to show.
    pub fn file_of(&self, text: &str) -> Option<&Path> {
        self.late.iter().find(|(late, _)| text.len() > MAX_EARLY_BYTES && late == text).map(|(_, path)| &**path)
    }
}
