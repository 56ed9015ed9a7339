//! The one primitive under jq's regular expressions, on Oniguruma.

use super::host::{Body::Values, Host, Native};
use crate::json::repaired;
use crate::run::amendment::Amendment::{EmptyMatches, RegexDepth};
use crate::run::hazard::Hazard;
use jqsem_spec::support::meter;
use jqsem_spec::{Exception, Text, Value, ValueResult, error};
use onig::{MatchParam, Regex, RegexOptions, Region, SearchOptions, Syntax};
use std::cell::RefCell;
use std::collections::HashMap;
use std::rc::Rc;
use std::sync::{Mutex, PoisonError};

pub(super) const NATIVES: &[Native] = &[("_match_impl", 3, Values(|m, v, xs| matches(m, v, &xs[0], &xs[1], &xs[2])))];

struct Pattern {
    regex: Regex,
    /// The name of each group, or null.
    names: Vec<Option<String>>,
}

/// How deeply Oniguruma's parser may nest under `regex-depth`. A group takes two levels.
const LOW_DEPTH_LIMIT: u32 = 1024;
/// A shorter pattern cannot reach that limit.
const LONG_PATTERN_BYTES: usize = 500;

/// Compiles a pattern so long that the limit on its depth matters.
#[allow(unsafe_code, reason = "the safe binding lacks this limit")]
fn compile_long(source: &str, options: RegexOptions, has_low_limit: bool) -> Result<Regex, onig::Error> {
    // The limit holds for the whole process, so long patterns take turns.
    static TURN: Mutex<()> = Mutex::new(());
    let _turn = TURN.lock().unwrap_or_else(PoisonError::into_inner);
    // SAFETY: the call only sets a number, where zero stands for the usual limit. Another thread may read that number
    // meanwhile for a short pattern, but such a pattern is within either limit.
    let set_limit = |limit: u32| unsafe { onig_sys::onig_set_parse_depth_limit(limit) };
    set_limit(if has_low_limit { LOW_DEPTH_LIMIT } else { 0 });
    let regex = Regex::with_options(source, options, Syntax::perl_ng());
    set_limit(0);
    regex
}

impl Pattern {
    fn new(regex: Regex) -> Rc<Pattern> {
        let mut names: Vec<Option<String>> = vec![None; regex.captures_len() + 1];
        regex.foreach_name(|name, groups| {
            groups.iter().for_each(|group| names[*group as usize] = Some(name.into()));
            true
        });
        Rc::new(Pattern { regex, names })
    }
}

/// Compiling takes far longer than matching, and programs use few patterns many times.
fn compiled(m: &dyn Host, source: &str, options: RegexOptions) -> Result<Rc<Pattern>, onig::Error> {
    /// The source, the options, and whether the low limit on depth holds.
    type Key = (String, u32, bool);
    thread_local!(static KNOWN: RefCell<HashMap<Key, Rc<Pattern>>> = RefCell::default());
    meter::add_steps(source.len() as u64 / 4);
    let is_long = source.len() >= LONG_PATTERN_BYTES;
    let has_low_limit = is_long && m.amends(RegexDepth);
    KNOWN.with_borrow_mut(|known| {
        let key = (source.to_string(), options.bits(), has_low_limit);
        if let Some(pattern) = known.get(&key) {
            return Ok(pattern.clone());
        } else if known.len() >= 256 {
            known.clear();
        }
        let regex = if is_long {
            compile_long(source, options, has_low_limit)?
        } else {
            Regex::with_options(source, options, Syntax::perl_ng())?
        };
        Ok(known.entry(key).or_insert(Pattern::new(regex)).clone())
    })
}

/// The options that `flags` ask for, and whether to find every match.
fn options(m: &dyn Host, flags: &Value) -> Result<(RegexOptions, bool), Exception> {
    let flags: &str = match flags {
        Value::String(flags) => flags,
        Value::Null => "",
        _ => return m.mistyped(flags, "is not a string"),
    };
    let mut options = RegexOptions::REGEX_OPTION_CAPTURE_GROUP;
    for flag in flags.chars().filter(|flag| *flag != 'g') {
        options |= match flag {
            'i' => RegexOptions::REGEX_OPTION_IGNORECASE,
            'x' => RegexOptions::REGEX_OPTION_EXTEND,
            'm' => RegexOptions::REGEX_OPTION_MULTILINE,
            's' => RegexOptions::REGEX_OPTION_SINGLELINE,
            'p' => RegexOptions::REGEX_OPTION_MULTILINE | RegexOptions::REGEX_OPTION_SINGLELINE,
            'l' => RegexOptions::REGEX_OPTION_FIND_LONGEST,
            'n' => RegexOptions::REGEX_OPTION_FIND_NOT_EMPTY,
            _ => return m.fail(|| format!("{flags} is not a valid modifier string")),
        };
    }
    Ok((options, flags.contains('g')))
}

/// Whether there is a match from byte `start` on. Oniguruma does not count its work, so it gets more and more of it.
fn search(m: &dyn Host, regex: &Regex, text: &str, start: usize, region: &mut Region) -> Result<bool, Exception> {
    let mut retries: u64 = 1000;
    while !m.is_halted() {
        let limits = MatchParam::default();
        #[allow(unsafe_code, reason = "the safe binding lacks this limit")]
        // SAFETY: the pointer is to live parameters, and the call only sets a field.
        let _ = unsafe { onig_sys::onig_set_retry_limit_in_search_of_match_param(limits.as_raw(), retries as _) };
        match regex.search_with_param(text, start, text.len(), SearchOptions::SEARCH_OPTION_NONE, Some(region), limits)
        {
            Ok(found) => return Ok(found.inspect(|_| meter::add_steps(4)).is_some()),
            Err(stop) if stop.code() == onig_sys::ONIGERR_RETRY_LIMIT_IN_SEARCH_OVER => meter::add_steps(retries),
            Err(failure) => return m.fail(|| format!("Regex failure: {}", failure.description())),
        }
        retries *= 8;
    }
    error()
}

fn object<const N: usize>(entries: [(&Text, Value); N]) -> Value {
    entries.into_iter().map(|(key, value)| (key.clone(), value)).collect()
}

/// Counts the characters that begin before a byte. It is quick where the bytes ascend.
struct Characters<'t> {
    text: &'t [u8],
    byte: usize,
    count: usize,
}

impl Characters<'_> {
    fn before(&mut self, byte: usize) -> usize {
        let between = &self.text[byte.min(self.byte)..byte.max(self.byte)];
        let starts = between.iter().filter(|byte| **byte & 0xC0 != 0x80).count();
        meter::add_steps(between.len() as u64 / 64);
        (self.count, self.byte) = (if byte > self.byte { self.count + starts } else { self.count - starts }, byte);
        self.count
    }

    /// The offset, length and text of a span. jq counts one that starts inside a character from the start of the text.
    fn span(&mut self, (start, end): (usize, usize)) -> [Value; 3] {
        let is_inside = start < end && self.text[start] & 0xC0 == 0x80;
        let offset = if is_inside { 0 } else { self.before(start) };
        [offset.into(), (self.before(end) - offset).into(), repaired(&self.text[start..end]).into()]
    }
}

fn matches(m: &dyn Host, v: &Value, source: &Value, flags: &Value, only_tests: &Value) -> ValueResult {
    let Value::String(text) = v else { return m.mistyped(v, "cannot be matched, as it is not a string") };
    let Value::String(source) = source else { return m.mistyped(source, "is not a string") };
    let (options, is_global) = options(m, flags)?;
    let pattern =
        compiled(m, source, options).or_else(|bad| m.fail(|| format!("Regex failure: {}", bad.description())))?;
    let (mut region, mut start, mut found): (Region, usize, Vec<Value>) = (Region::new(), 0, Vec::new());
    meter::add_steps(text.len() as u64 / 64);
    if matches!(only_tests, Value::Bool(true)) {
        return search(m, &pattern.regex, text, 0, &mut region).map(Value::from);
    }
    let [offset, length, string, name, captures] = ["offset", "length", "string", "name", "captures"].map(Text::from);
    let mut characters = Characters { text: text.as_bytes(), byte: 0, count: 0 };
    while start <= text.len() && search(m, &pattern.regex, text, start, &mut region)? {
        let whole = region.pos(0).filter(|(start, end)| start <= end).unwrap_or((start, start));
        let group = |(i, named): (usize, &Option<String>)| {
            let span = match region.pos(i) {
                None if whole.0 < whole.1 || m.marks_unmatched_groups() => None,
                _ if whole.0 == whole.1 => Some(whole),
                span => span.filter(|(start, end)| start <= end),
            };
            let [at, size, part] = span.map_or([(-1.0).into(), 0.0.into(), Value::Null], |span| characters.span(span));
            let named = (&name, named.as_deref().map_or(Value::Null, Value::from));
            // jq writes the keys of an empty group in another order.
            match span.is_some_and(|(start, end)| start < end) {
                true => object([(&offset, at), (&length, size), (&string, part), named]),
                false => object([(&offset, at), (&string, part), (&length, size), named]),
            }
        };
        let is_empty = whole.0 == whole.1;
        let is_older = (is_empty || is_global) && m.amends(EmptyMatches);
        let is_within_a_character = |end: usize| !text.is_char_boundary(end);
        let splits_a_character = || {
            if is_empty {
                is_within_a_character(whole.0)
            } else {
                (1..pattern.names.len()).filter_map(|i| region.pos(i)).any(|(_, end)| is_within_a_character(end))
            }
        };
        if is_older && splits_a_character() {
            return m.crash(Hazard::SplitCharacter);
        }
        let names = if is_older && is_empty { &[][..] } else { &pattern.names };
        let groups: Value = names.iter().enumerate().skip(1).map(group).collect();
        let [at, size, part] = characters.span(whole);
        found.push(object([(&offset, at), (&length, size), (&string, part), (&captures, groups)]));
        // After an empty match jq moves on by a byte, even into the middle of a character.
        start = if is_older && is_empty { start + 1 } else { whole.1 + usize::from(is_empty) };
        if !is_global || (is_older && start == text.len()) {
            break;
        }
    }
    Ok(found.into())
}
