//! The real inputs of `--sample`.

use crate::case::inputs::read_values;
use crate::case::setup::Setup;
use crate::generator::explore::shape::all_left_open;
use crate::generator::explore::size::excerpt;
use crate::support::files;
use anyhow::{Result, ensure};
use fastrand::Rng;
use jqsem_oracle::{Value, json};
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// So many bytes of samples are tried before the search. The rest come after it, so that they do not take its time.
pub(super) const MAX_EARLY_BYTES: usize = 256 << 10;
/// So many of the late samples give the search an excerpt to start from.
const MAX_EXCERPTS: usize = 20;
/// An array in an excerpt keeps this many items.
const EXCERPT_WIDTH: usize = 200;
/// The excerpt of a stream has this many values, and an array in them keeps that many items.
const VALUES_IN_EXCERPT_OF_STREAM: usize = 50;
const WIDTH_IN_EXCERPT_OF_STREAM: usize = 20;
/// So many of the early samples give their shape to `--like-sample`.
const MAX_SHAPES: usize = 200;

#[derive(Default)]
pub(crate) struct Samples {
    /// The first small samples, and excerpts of the others, as JSON text. The search starts from these.
    pub early: Vec<String>,
    pub late: Vec<LateSample>,
    early_bytes: usize,
}

/// A sample that is tried after the search.
pub(crate) struct LateSample {
    pub text: String,
    file: Arc<Path>,
}

impl Samples {
    /// The values in the files at `paths`. If a law `is_stream`, each file is one sample: the array of its values.
    pub fn read(paths: &[PathBuf], is_stream: bool, setup: &Setup) -> Result<Samples> {
        let mut samples = Samples::default();
        let mut rng = Rng::with_seed(0);
        for path in paths {
            let file: Arc<Path> = path.as_path().into();
            let count_before = samples.early.len() + samples.late.len();
            if is_stream {
                samples.add_stream(&file, setup, &mut rng)?;
            } else {
                read_values(path, setup, |value, text| samples.add(text, &value, &file, &mut rng))?;
            }
            ensure!(
                samples.early.len() + samples.late.len() > count_before,
                "{} holds no JSON value",
                files::name(path)
            );
        }
        Ok(samples)
    }

    fn add_stream(&mut self, file: &Arc<Path>, setup: &Setup, rng: &mut Rng) -> Result<()> {
        let mut texts: Vec<String> = Vec::new();
        let mut first_values: Vec<Value> = Vec::new();
        read_values(file, setup, |value, text| {
            if first_values.len() < VALUES_IN_EXCERPT_OF_STREAM {
                first_values.push(excerpt(&value, WIDTH_IN_EXCERPT_OF_STREAM, rng));
            }
            texts.push(text);
        })?;
        if !texts.is_empty() {
            self.add(format!("[{}]", texts.join(",")), &first_values.into(), file, rng);
        }
        Ok(())
    }

    /// Adds the sample `text`. If it must wait until after the search, an excerpt of `value` stands in for it.
    fn add(&mut self, text: String, value: &Value, file: &Arc<Path>, rng: &mut Rng) {
        if self.early_bytes + text.len() <= MAX_EARLY_BYTES {
            self.early_bytes += text.len();
            self.early.push(text);
            return;
        }
        if self.late.len() < MAX_EXCERPTS {
            self.early.push(json::compact(&excerpt(value, EXCERPT_WIDTH, rng)));
        }
        self.late.push(LateSample { text, file: file.clone() });
    }

    /// The values whose shape `--like-sample` keeps.
    pub fn shapes(&self) -> Vec<Value> {
        let first = self.early.iter().take(MAX_SHAPES);
        let values: Vec<Value> = first.filter_map(|text| json::parse(text, usize::MAX).ok()).collect();
        all_left_open(&values)
    }

    /// The file of the sample with this `text`, if that is too large to show.
    pub fn file_of(&self, text: &str) -> Option<&Path> {
        if text.len() <= MAX_EARLY_BYTES {
            return None;
        }
        let sample = self.late.iter().find(|sample| sample.text == text)?;
        Some(&sample.file)
    }
}
