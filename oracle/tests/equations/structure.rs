//! What no run of the oracle shows: the well-formedness of §3.1, Table 4, and the seam as [`Paper`] provides it.

use jqsem_oracle::json;
use jqsem_spec::syntax::hir::{Hir, Part};
use jqsem_spec::syntax::lower::Lowering;
use jqsem_spec::syntax::mir::Mir;
use jqsem_spec::syntax::names::{Callee, Definition, Name};
use jqsem_spec::syntax::operators::{Arithmetic, Cartesian, Complex, Fold, Operator};
use jqsem_spec::syntax::wellformed::{Reference, check};
use jqsem_spec::{Context, Paper, Semantics};

fn x() -> Name {
    "x".into()
}

fn definition<F>(arguments: &[&str], body: F) -> Definition<F> {
    Definition { name: "f".into(), arguments: arguments.iter().map(|name| Name::from(*name)).collect(), body }
}

#[test]
fn arguments_labels_and_variables_must_be_bound() {
    let (dot, used) = (|| Hir::Identity.into(), || Hir::Variable(x()).into());
    let unbound = |arguments, body| check(&definition(arguments, body)).err();
    assert_eq!(unbound(&["x"], Hir::Argument(x())), None);
    assert_eq!(unbound(&["y"], Hir::Argument(x())), Some(Reference::Argument(x())));
    assert_eq!(unbound(&[], Hir::Label(x(), Hir::Break(x()).into())), None);
    assert_eq!(unbound(&[], Hir::Bind(dot(), x(), Hir::Break(x()).into())), Some(Reference::Label(x())));
    for body in [Hir::Bind(dot(), x(), used()), Hir::Fold(Fold::Reduce, dot(), x(), dot(), used())] {
        assert_eq!(unbound(&[], body), None);
    }
    for body in [
        Hir::Label(x(), used()),
        Hir::Bind(used(), x(), dot()),
        Hir::Fold(Fold::Reduce, used(), x(), dot(), dot()),
        Hir::Fold(Fold::Reduce, dot(), x(), used(), dot()),
        Hir::Complex(Hir::Bind(dot(), x(), dot()).into(), Complex::Comma, used()),
        Hir::Path(dot(), vec![(Part::Slice(dot(), used()), false)]),
    ] {
        assert_eq!(unbound(&["x"], body), Some(Reference::Variable(x())));
    }
}

#[test]
fn table_4_pairs_the_spellings() {
    let times = Operator::Cartesian(Cartesian::Math(Arithmetic::Multiply));
    for (operator, spellings) in [(Operator::Complex(Complex::Update), ("|=", "⊨")), (times, ("*", "×"))] {
        assert_eq!((operator.in_jq(), operator.in_hir()), spellings);
    }
}

/// f ∘ g ↦ ⌊f⌋ as $x′ | ⌊g⌋ as $y′ | $x′ ∘ $y′
#[test]
fn fresh_variables_occur_nowhere_else() {
    let (paper, sum) = (Paper::default(), Cartesian::Math(Arithmetic::Add));
    let (first, second) = (paper.fresh("x"), paper.fresh("x"));
    assert!(first != second && first.is_fresh() && second.is_fresh() && !x().is_fresh());
    let lowered = paper.lower(&Hir::Cartesian(Hir::Variable(x()).into(), sum, Hir::Identity.into()));
    assert!(matches!(lowered.subterms()[..], [Mir::Variable(_), Mir::Bind(..)]), "{lowered:?}");
}

#[test]
fn the_subterms_of_mir_come_from_left_to_right() {
    let (f, g) = (|| Mir::Identity.into(), || Mir::Each.into());
    assert_eq!(Mir::Array(g()).subterms(), [&Mir::Each]);
    for phi in [Mir::Pipe(f(), g()), Mir::If(x(), f(), g()), Mir::Call(Callee::Custom(0), vec![f(), g()])] {
        assert_eq!(phi.subterms(), [&Mir::Identity, &Mir::Each]);
    }
}

#[test]
fn the_paper_alone_needs_no_oracle() {
    let on = |input: &str, phi: Hir| {
        let mut paper = Paper::default();
        paper.definitions.push(definition(&["x"], Mir::Array(Mir::Argument(x()).into())));
        let phi = paper.lower(&phi);
        let outputs = paper.eval(&phi, &Context::default(), json::parse(input, 9).unwrap());
        outputs.map(|x| x.map_or("error".into(), |v| json::compact(&v))).collect::<Vec<_>>().join(", ")
    };
    let at = |i: f64| Hir::Path(Hir::Identity.into(), vec![(Part::Index(Hir::Number(i.into()).into()), false)]);
    let each = || Hir::Path(Hir::Identity.into(), vec![(Part::Each, false)]);
    let both = |op| Hir::Cartesian(at(0.0).into(), op, at(1.0).into());
    assert_eq!(on("[[1,2],[2]]", both(Cartesian::Math(Arithmetic::Subtract))), "[1]");
    assert_eq!(
        on(r#"[{"a":{"b":1}},{"a":{"c":2}}]"#, both(Cartesian::Math(Arithmetic::Multiply))),
        r#"{"a":{"b":1,"c":2}}"#
    );
    assert_eq!(on("[null,0]", Hir::Complex(each().into(), Complex::Alternative, Hir::Identity.into())), "0");
    assert_eq!(on("[5,6,7]", Hir::Complex(at(0.0).into(), Complex::Update, Hir::Array(None).into())), "[[],6,7]");
    assert_eq!(on("[5,6]", Hir::Call(Callee::Defined(1), vec![at(1.0).into()])), "[6]");
    assert_eq!(on("0", Hir::Call(Callee::Custom(0), vec![])), "error");
}
