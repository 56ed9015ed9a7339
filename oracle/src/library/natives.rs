//! The builtins that cannot be written in jq. To the paper they are filters with custom semantics (§5).

use super::host::{Body, Host, Native, OnValues, kind};
use super::store::{delete_paths, get, get_path, path_keys, set_path};
use super::{collections, dates, formats, maths, outside, regex, strings};
use jqsem_spec::support::deep::Sub;
use jqsem_spec::syntax::{mir::Mir, names::Callee};
use jqsem_spec::{Context, Stream, Value};
use std::sync::LazyLock;

/// The oracle refers to the first six by position.
const CORE: &[Native] = &[
    ("_constant", 1, Body::Filters(|m, fs, _, _| Stream::one(m.constant(&fs[0])))),
    ("_null", 0, Body::Filters(|_, _, _, _| Stream::value(Value::Null))),
    (
        "_negate",
        0,
        Body::Values(|m, v, _| match v {
            Value::Number(n) => Ok((-n.value).into()),
            _ => m.mistyped(v, "cannot be negated"),
        }),
    ),
    (
        "_alternative",
        2,
        Body::Filters(|m, fs, c, v| {
            let (context, input) = (c.clone(), v.clone());
            m.alternatives.either(|| m.outputs(&fs[0], c, v), move |_| m.outputs(&fs[1], &context, input))
        }),
    ),
    (
        "range",
        2,
        Body::Filters(|m, fs, c, v| {
            let c = c.clone();
            m.outputs(&fs[0], &c, v.clone())
                .bind(move |from| m.outputs(&fs[1], &c, v.clone()).bind(move |upto| count(m, &from, &upto)))
        }),
    ),
    ("getpath", 1, Body::Values(|m, v, path| get_path(m, v, &path_keys(m, &path[0])?))),
    ("path", 1, Body::Filters(|m, fs, c, v| m.paths(&fs[0], c, v))),
    ("setpath", 2, Body::Values(|m, v, arguments| set_path(m, v, &path_keys(m, &arguments[0])?, arguments[1].clone()))),
    (
        "delpaths",
        1,
        Body::Values(|m, v, paths| match &paths[0] {
            Value::Array(paths) => delete_paths(m, v, &paths.iter().cloned().collect::<Vec<_>>()),
            _ => m.fail(|| "Paths must be specified as an array"),
        }),
    ),
    ("type", 0, Body::Values(|_, v, _| Ok(kind(v).into()))),
    ("_global", 1, Body::Values(|m, _, at| Ok(m.as_read(m.global(m.number(&at[0])? as usize))))),
    ("_endless_substitution", 0, Body::Values(|m, _, _| m.crash(crate::run::hazard::Hazard::EndlessSubstitution))),
    ("_fail", 0, Body::Values(|m, v, _| m.fail(|| m.text(v)))),
    ("_mistyped", 1, Body::Values(|m, v, complaint| m.mistyped(v, &m.text(&complaint[0])))),
    // A three-argument `foreach` keeps its item beside its state.
    (
        "_paired",
        1,
        Body::Filters(|m, fs, c, v| {
            m.outputs(&fs[0], c, v.clone()).bind(move |item| Stream::value(vec![v.clone(), item]))
        }),
    ),
    ("_state", 0, Body::Values(|m, v, _| get(m, v, &0.0.into()))),
    ("_item", 0, Body::Values(|m, v, _| get(m, v, &1.0.into()))),
];

macro_rules! by_position {
    ($($name:ident $position:literal)+) => { $(pub(crate) const fn $name() -> Callee { Callee::Custom($position) })+ };
}
by_position!(constant 0 null 1 negate 2 alternative 3 range 4 getpath 5);

static NATIVES: LazyLock<Vec<Native>> = LazyLock::new(|| {
    [
        CORE,
        collections::NATIVES,
        strings::NATIVES,
        formats::NATIVES,
        maths::NATIVES,
        regex::NATIVES,
        dates::NATIVES,
        outside::NATIVES,
    ]
    .concat()
});

const PAPERS: [(&str, Callee); 4] =
    [("empty", Callee::EMPTY), ("error", Callee::Error), ("keys", Callee::Keys), ("length", Callee::Length)];

pub(crate) fn find(name: &str, arity: usize) -> Option<Callee> {
    let papers = PAPERS.iter().find(|(known, _)| arity == 0 && *known == name).map(|(_, callee)| *callee);
    papers.or_else(|| NATIVES.iter().position(|native| native.1 == arity && native.0 == name).map(Callee::Custom))
}

pub(crate) fn names() -> impl Iterator<Item = (&'static str, usize)> {
    PAPERS.iter().map(|(name, _)| (*name, 0)).chain(NATIVES.iter().map(|(name, arity, _)| (*name, *arity)))
}

/// The name of a callee that the program does not define.
pub(crate) fn name(callee: Callee) -> &'static str {
    match callee {
        Callee::Custom(x) => NATIVES[x].0,
        _ => PAPERS.iter().find(|(_, known)| *known == callee).map_or("", |(name, _)| name),
    }
}

pub(crate) fn call<'a>(m: &'a dyn Host, x: usize, fs: &'a [Sub<Mir>], c: &Context<'a>, v: Value) -> Stream<'a> {
    match NATIVES[x].2 {
        Body::Filters(body) => body(m, fs, c, v),
        Body::Values(body) => on_outputs(m, (NATIVES[x].0, body), fs, c, v, Vec::new()),
    }
}

/// As in jq, the last argument is bound first.
fn on_outputs<'a>(
    m: &'a dyn Host,
    native @ (name, body): (&'static str, OnValues),
    fs: &'a [Sub<Mir>],
    c: &Context<'a>,
    v: Value,
    later: Vec<Value>,
) -> Stream<'a> {
    let [earlier @ .., last] = fs else {
        later.iter().chain([&v]).for_each(|operand| m.inspect(operand));
        return Stream::one(m.instead(name, &v, &later).unwrap_or_else(|| body(m, &v, &later)));
    };
    let c = c.clone();
    m.outputs(last, &c, v.clone()).bind(move |y| {
        on_outputs(m, native, earlier, &c, v.clone(), [y].into_iter().chain(later.iter().cloned()).collect())
    })
}

/// The outputs of `range(from; upto)`.
pub(crate) fn count<'a>(m: &'a dyn Host, from: &Value, upto: &Value) -> Stream<'a> {
    m.inspect(from);
    m.inspect(upto);
    let (Value::Number(from), Value::Number(upto)) = (from, upto) else {
        return Stream::one(m.fail(|| "Range bounds must be numeric"));
    };
    let upto = upto.value;
    // A NaN bound never stops it.
    let goes_on = move |n: &jqsem_spec::Number| n.value.partial_cmp(&upto).is_none_or(|order| order.is_lt());
    let numbers = std::iter::successors(Some(from.clone()), |n| Some((n.value + 1.0).into()));
    let wanted = numbers.take_while(move |n| goes_on(n) && !m.is_halted() && !m.alternatives.is_unwinding());
    Stream::of(wanted.map(Value::Number).inspect(|n| m.inspect(n)).map(Ok))
}
