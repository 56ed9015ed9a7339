//! What looks like a secret among the things that a snapshot stores.

use super::store::contents::Stored;

const NAMES: [&str; 9] =
    ["password", "passwd", "secret", "token", "apikey", "api_key", "api-key", "private_key", "credential"];
/// Each of these is a secret wherever it stands.
const TELLTALES: [&str; 9] =
    ["PRIVATE KEY-----", "ghp_", "gho_", "github_pat_", "glpat-", "xoxb-", "xoxp-", "sk_live_", "Bearer "];
/// Each is a secret only with so many letters and digits after it.
const PREFIXES: [(&str, usize); 3] = [("AKIA", 16), ("eyJ", 16), ("sk-", 20)];

/// A longer text before `":` is more likely prose than a key.
const MAX_KEY_LENGTH: usize = 60;

fn is_secrets_name(name: &str) -> bool {
    let name = name.to_ascii_lowercase();
    NAMES.iter().any(|word| name.contains(word)) || name.ends_with("_key")
}

/// What in `bytes` looks like a secret, without giving it away.
fn sign_of_a_secret(bytes: &[u8]) -> Option<String> {
    let text = String::from_utf8_lossy(bytes);
    let starts_a_token = |(prefix, length): &(&str, usize)| {
        text.split(prefix)
            .skip(1)
            .any(|rest| rest.bytes().take(*length).filter(u8::is_ascii_alphanumeric).count() == *length)
    };
    let mark = TELLTALES
        .into_iter()
        .find(|mark| text.contains(mark))
        .or(PREFIXES.into_iter().find(starts_a_token).map(|it| it.0));
    let keys = text
        .match_indices("\":")
        .filter(|(at, _)| text[at + 2..].trim_start().strip_prefix('"').is_some_and(|it| !it.starts_with('"')));
    let mut keys = keys.filter_map(|(at, _)| text[..at].rsplit('"').next()).filter(|key| key.len() < MAX_KEY_LENGTH);
    mark.map(|mark| format!("`{}`", mark.trim()))
        .or_else(|| keys.find(|key| is_secrets_name(key)).map(|key| format!("the key `{key}`")))
}

pub(super) fn warning(Stored { name, call, output, .. }: &Stored) -> Option<String> {
    let bound = call
        .args
        .windows(3)
        .filter(|words| words[0].starts_with(b"--arg"))
        .map(|words| String::from_utf8_lossy(&words[1]));
    let mut variables = call.env.iter().filter(|(_, value)| value.is_some()).map(|(name, _)| name.into()).chain(bound);
    let mut stored = call.parts().chain([&output.stdout]);
    let sign = variables
        .find(|it| is_secrets_name(it))
        .map(|it| format!("the variable `{it}`"))
        .or_else(|| stored.find_map(|it| sign_of_a_secret(it)))?;
    Some(format!("warning: `{name}` stores what looks like a secret: {sign}"))
}
