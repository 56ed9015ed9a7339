import Jq.Amended.Conditions

namespace OfJq

-- Generated from corpus/laws.toml: UPDATE_DOCS=1 cargo test statements

/-! # Statements -/

open Jq
variable [Numbers] [Unspecified]

-- empty |= s ≡ .
-- f0 is s
def Statement.«update-empty» : Prop :=
  ∀ (f0 : Amended.Filter) (v : Value),
    Amended.Proper f0 → WellFormed .distinct v →
    let run (φ : Hir) : Run := fun fuel =>
      Amended.Program.run ⟨[.empty], [fun _ => f0]⟩ (fuel + 1) [] φ v
    Equivalent .firstError
      (run (.update (.call (.defined 0) []) (.call (.free 0) [])))
      (run .identity)

-- . |= s ≡ s
-- f0 is s
def Statement.«update-identity» : Prop :=
  ∀ (f0 : Amended.Filter) (v : Value),
    Amended.Proper f0 → WellFormed .distinct v →
    let run (φ : Hir) : Run := fun fuel =>
      Amended.Program.run ⟨[.empty], [fun _ => f0]⟩ (fuel + 1) [] φ v
    Equivalent .firstError
      (run (.update .identity (.call (.free 0) [])))
      (run (.call (.free 0) []))

-- (f | g) |= s ≡ f |= (g |= s)
-- f0 is f, f1 is g, f2 is s
def Statement.«update-pipe» : Prop :=
  ∀ (f0 : Amended.Filter) (f1 : Amended.Filter) (f2 : Amended.Filter) (v : Value),
    Amended.Proper f0 → Amended.Proper f1 → Amended.Proper f2 → WellFormed .distinct v →
    let run (φ : Hir) : Run := fun fuel =>
      Amended.Program.run ⟨[.empty], [fun _ => f0, fun _ => f1, fun _ => f2]⟩ (fuel + 1) [] φ v
    Equivalent .firstError
      (run (.update (.pipe (.call (.free 0) []) (.call (.free 1) [])) (.call (.free 2) [])))
      (run (.update (.call (.free 0) []) (.update (.call (.free 1) []) (.call (.free 2) []))))

-- (f | g?) |= s ≡ f |= (g? |= s)
-- f0 is f, f1 is g, f2 is s
def Statement.«update-pipe-repaired» : Prop :=
  ∀ (f0 : Amended.Filter) (f1 : Amended.Filter) (f2 : Amended.Filter) (v : Value),
    Amended.Proper f0 → Amended.Proper f1 → Amended.Proper f2 → WellFormed .distinct v →
    let run (φ : Hir) : Run := fun fuel =>
      Amended.Program.run ⟨[.empty], [fun _ => f0, fun _ => f1, fun _ => f2]⟩ (fuel + 1) [] φ v
    Equivalent .firstError
      (run (.update (.pipe (.call (.free 0) []) (.optional (.call (.free 1) []))) (.call (.free 2) [])))
      (run (.update (.call (.free 0) []) (.update (.optional (.call (.free 1) [])) (.call (.free 2) []))))

-- (f, g) |= s ≡ (f |= s) | (g |= s)
-- f0 is f, f1 is g, f2 is s
def Statement.«update-comma» : Prop :=
  ∀ (f0 : Amended.Filter) (f1 : Amended.Filter) (f2 : Amended.Filter) (v : Value),
    Amended.Proper f0 → Amended.Proper f1 → Amended.Proper f2 → WellFormed .distinct v →
    let run (φ : Hir) : Run := fun fuel =>
      Amended.Program.run ⟨[.empty], [fun _ => f0, fun _ => f1, fun _ => f2]⟩ (fuel + 1) [] φ v
    Equivalent .firstError
      (run (.update (.comma (.call (.free 0) []) (.call (.free 1) [])) (.call (.free 2) [])))
      (run (.pipe (.update (.call (.free 0) []) (.call (.free 2) [])) (.update (.call (.free 1) []) (.call (.free 2) []))))

-- (if $x then f else g end) |= s ≡ if $x then f |= s else g |= s end
-- f0 is f, f1 is g, f2 is s, x0 is $x
def Statement.«update-if» : Prop :=
  ∀ (f0 : Amended.Filter) (f1 : Amended.Filter) (f2 : Amended.Filter) (x0 : Value) (v : Value),
    Amended.Proper f0 → Amended.Proper f1 → Amended.Proper f2 → WellFormed .distinct x0 → WellFormed .distinct v →
    let run (φ : Hir) : Run := fun fuel =>
      Amended.Program.run ⟨[.empty], [fun _ => f0, fun _ => f1, fun _ => f2]⟩ (fuel + 1) [("x", x0)] φ v
    Equivalent .firstError
      (run (.update (.if_ (.var "x") (.call (.free 0) []) (.call (.free 1) [])) (.call (.free 2) [])))
      (run (.if_ (.var "x") (.update (.call (.free 0) []) (.call (.free 2) [])) (.update (.call (.free 1) []) (.call (.free 2) []))))

-- (f // g) |= s ≡ if first(f // null) then f |= s else g |= s end
-- f0 is f, f1 is g, f2 is s
def Statement.«update-alternative» : Prop :=
  ∀ (f0 : Amended.Filter) (f1 : Amended.Filter) (f2 : Amended.Filter) (v : Value),
    Amended.Proper f0 → Amended.Proper f1 → Amended.Proper f2 → WellFormed .distinct v →
    let run (φ : Hir) : Run := fun fuel =>
      Amended.Program.run ⟨[.empty,
        (.define "first" ["f"] (.label "*x\u00b71" (.pipe (.argument "f") (.comma .identity (.break_ "*x\u00b71"))))),
        (.define "null" [] (.bind (.path .emptyArray [(.index (.number (ofInt 0)) false)]) "nothing" (.var "nothing")))], [fun _ => f0, fun _ => f1, fun _ => f2]⟩ (fuel + 3) [] φ v
    Equivalent .firstError
      (run (.update (.alternative (.call (.free 0) []) (.call (.free 1) [])) (.call (.free 2) [])))
      (run (.if_ (.call (.defined 1) [(.alternative (.call (.free 0) []) (.call (.defined 2) []))]) (.update (.call (.free 0) []) (.call (.free 2) [])) (.update (.call (.free 1) []) (.call (.free 2) []))))

-- (f // g) |= s ≡ if first(f // null) then f |= s else g |= s end
-- f0 is f, f1 is g, f2 is s
def Statement.«update-alternative-repaired» : Prop :=
  ∀ (f0 : Amended.Filter) (f1 : Amended.Filter) (f2 : Amended.Filter) (v : Value),
    Amended.Proper f0 → Amended.Proper f1 → Amended.Proper f2 → WellFormed .distinct v →
    NoError f0.eval →
    let run (φ : Hir) : Run := fun fuel =>
      Amended.Program.run ⟨[.empty,
        (.define "first" ["f"] (.label "*x\u00b71" (.pipe (.argument "f") (.comma .identity (.break_ "*x\u00b71"))))),
        (.define "null" [] (.bind (.path .emptyArray [(.index (.number (ofInt 0)) false)]) "nothing" (.var "nothing")))], [fun _ => f0, fun _ => f1, fun _ => f2]⟩ (fuel + 3) [] φ v
    Equivalent .firstError
      (run (.update (.alternative (.call (.free 0) []) (.call (.free 1) [])) (.call (.free 2) [])))
      (run (.if_ (.call (.defined 1) [(.alternative (.call (.free 0) []) (.call (.defined 2) []))]) (.update (.call (.free 0) []) (.call (.free 2) [])) (.update (.call (.free 1) []) (.call (.free 2) []))))

-- .[] |= f ≡ [.[] | f]
-- f0 is f
def Statement.«update-each» : Prop :=
  ∀ (f0 : Amended.Filter) (v : Value),
    Amended.Proper f0 → WellFormed .distinct v →
    let run (φ : Hir) : Run := fun fuel =>
      Amended.Program.run ⟨[.empty], [fun _ => f0]⟩ (fuel + 1) [] φ v
    Given (run (.cartesian (.call (.builtin .type) []) .equal (.string "array"))) →
    Equivalent .firstError
      (run (.update (.path .identity [(.each false)]) (.call (.free 0) [])))
      (run (.array (.pipe (.path .identity [(.each false)]) (.call (.free 0) []))))

-- .[] |= f ≡ [.[] | f]
-- f0 is f
def Statement.«update-each-single» : Prop :=
  ∀ (f0 : Amended.Filter) (v : Value),
    Amended.Proper f0 → WellFormed .distinct v →
    AtMostOne f0.eval →
    let run (φ : Hir) : Run := fun fuel =>
      Amended.Program.run ⟨[.empty], [fun _ => f0]⟩ (fuel + 1) [] φ v
    Given (run (.cartesian (.call (.builtin .type) []) .equal (.string "array"))) →
    Equivalent .firstError
      (run (.update (.path .identity [(.each false)]) (.call (.free 0) [])))
      (run (.array (.pipe (.path .identity [(.each false)]) (.call (.free 0) []))))

-- f + g ≡ f as $x | g as $y | $x + $y
-- f0 is f, f1 is g
def Statement.«lowering-cartesian» : Prop :=
  ∀ (f0 : Amended.Filter) (f1 : Amended.Filter) (v : Value),
    Amended.Proper f0 → Amended.Proper f1 → WellFormed .distinct v →
    let run (φ : Hir) : Run := fun fuel =>
      Amended.Program.run ⟨[.empty], [fun _ => f0, fun _ => f1]⟩ (fuel + 1) [] φ v
    Equivalent .firstError
      (run (.cartesian (.call (.free 0) []) (.math .add) (.call (.free 1) [])))
      (run (.bind (.call (.free 0) []) "x" (.bind (.call (.free 1) []) "y" (.cartesian (.var "x") (.math .add) (.var "y")))))

-- f += g ≡ f |= . + g
-- f0 is f, f1 is g
def Statement.«lowering-math-update» : Prop :=
  ∀ (f0 : Amended.Filter) (f1 : Amended.Filter) (v : Value),
    Amended.Proper f0 → Amended.Proper f1 → WellFormed .distinct v →
    let run (φ : Hir) : Run := fun fuel =>
      Amended.Program.run ⟨[.empty], [fun _ => f0, fun _ => f1]⟩ (fuel + 1) [] φ v
    Equivalent .firstError
      (run (.mathUpdate (.call (.free 0) []) .add (.call (.free 1) [])))
      (run (.update (.call (.free 0) []) (.cartesian .identity (.math .add) (.call (.free 1) []))))

-- .[f][g] ≡ . as $v | f as $i | .[$i] | ($v | g) as $j | .[$j]
-- f0 is f, f1 is g
def Statement.«lowering-path» : Prop :=
  ∀ (f0 : Amended.Filter) (f1 : Amended.Filter) (v : Value),
    Amended.Proper f0 → Amended.Proper f1 → WellFormed .distinct v →
    let run (φ : Hir) : Run := fun fuel =>
      Amended.Program.run ⟨[.empty], [fun _ => f0, fun _ => f1]⟩ (fuel + 1) [] φ v
    Equivalent .firstError
      (run (.path .identity [(.index (.call (.free 0) []) false), (.index (.call (.free 1) []) false)]))
      (run (.bind .identity "v" (.bind (.call (.free 0) []) "i" (.pipe (.path .identity [(.index (.var "i") false)]) (.bind (.pipe (.var "v") (.call (.free 1) [])) "j" (.path .identity [(.index (.var "j") false)]))))))

-- label $l | try f catch g ≡ label $l | try f catch (g, break $l)
-- f0 is f, f1 is g
def Statement.«try-simulation» : Prop :=
  ∀ (f0 : Amended.Filter) (f1 : Amended.Filter) (v : Value),
    Amended.Proper f0 → Amended.Proper f1 → WellFormed .distinct v →
    let run (φ : Hir) : Run := fun fuel =>
      Amended.Program.run ⟨[.empty], [fun _ => f0, fun _ => f1]⟩ (fuel + 1) [] φ v
    Equivalent .firstError
      (run (.label "*l" (.try_ (.call (.free 0) []) (.call (.free 1) []))))
      (run (.label "*l" (.try_ (.call (.free 0) []) (.comma (.call (.free 1) []) (.break_ "*l")))))

-- f | g ≡ f as $x | $x | g
-- f0 is f, f1 is g
def Statement.«pipe-as-binding» : Prop :=
  ∀ (f0 : Amended.Filter) (f1 : Amended.Filter) (v : Value),
    Amended.Proper f0 → Amended.Proper f1 → WellFormed .distinct v →
    let run (φ : Hir) : Run := fun fuel =>
      Amended.Program.run ⟨[.empty], [fun _ => f0, fun _ => f1]⟩ (fuel + 1) [] φ v
    Equivalent .firstError
      (run (.pipe (.call (.free 0) []) (.call (.free 1) [])))
      (run (.bind (.call (.free 0) []) "x" (.pipe (.var "x") (.call (.free 1) []))))

-- reduce ($a, $b) as $x (.; [., $x] | f) ≡ ($a as $x | [., $x] | f) | ($b as $x | [., $x] | f)
-- f0 is f, x0 is $a, x1 is $b
def Statement.«reduce-expansion» : Prop :=
  ∀ (f0 : Amended.Filter) (x0 : Value) (x1 : Value) (v : Value),
    Amended.Proper f0 → WellFormed .distinct x0 → WellFormed .distinct x1 → WellFormed .distinct v →
    let run (φ : Hir) : Run := fun fuel =>
      Amended.Program.run ⟨[.empty], [fun _ => f0]⟩ (fuel + 1) [("a", x0), ("b", x1)] φ v
    Equivalent .firstError
      (run (.fold .reduce (.comma (.var "a") (.var "b")) "x" .identity (.pipe (.array (.comma .identity (.var "x"))) (.call (.free 0) []))))
      (run (.pipe (.bind (.var "a") "x" (.pipe (.array (.comma .identity (.var "x"))) (.call (.free 0) []))) (.bind (.var "b") "x" (.pipe (.array (.comma .identity (.var "x"))) (.call (.free 0) [])))))

-- for ($a, $b) as $x (.; [., $x] | f) ≡ ., (($a as $x | [., $x] | f) | (., ($b as $x | [., $x] | f)))
-- f0 is f, x0 is $a, x1 is $b
def Statement.«for-expansion» : Prop :=
  ∀ (f0 : Amended.Filter) (x0 : Value) (x1 : Value) (v : Value),
    Amended.Proper f0 → WellFormed .distinct x0 → WellFormed .distinct x1 → WellFormed .distinct v →
    let run (φ : Hir) : Run := fun fuel =>
      Amended.Program.run ⟨[.empty], [fun _ => f0]⟩ (fuel + 1) [("a", x0), ("b", x1)] φ v
    Equivalent .firstError
      (run (.fold .for_ (.comma (.var "a") (.var "b")) "x" .identity (.pipe (.array (.comma .identity (.var "x"))) (.call (.free 0) []))))
      (run (.comma .identity (.pipe (.bind (.var "a") "x" (.pipe (.array (.comma .identity (.var "x"))) (.call (.free 0) []))) (.comma .identity (.bind (.var "b") "x" (.pipe (.array (.comma .identity (.var "x"))) (.call (.free 0) [])))))))

-- foreach ($a, $b) as $x (.; [., $x] | f) ≡ ($a as $x | [., $x] | f) | (., ($b as $x | [., $x] | f))
-- f0 is f, x0 is $a, x1 is $b
def Statement.«foreach-expansion» : Prop :=
  ∀ (f0 : Amended.Filter) (x0 : Value) (x1 : Value) (v : Value),
    Amended.Proper f0 → WellFormed .distinct x0 → WellFormed .distinct x1 → WellFormed .distinct v →
    let run (φ : Hir) : Run := fun fuel =>
      Amended.Program.run ⟨[.empty], [fun _ => f0]⟩ (fuel + 1) [("a", x0), ("b", x1)] φ v
    Equivalent .firstError
      (run (.fold .foreach (.comma (.var "a") (.var "b")) "x" .identity (.pipe (.array (.comma .identity (.var "x"))) (.call (.free 0) []))))
      (run (.pipe (.bind (.var "a") "x" (.pipe (.array (.comma .identity (.var "x"))) (.call (.free 0) []))) (.comma .identity (.bind (.var "b") "x" (.pipe (.array (.comma .identity (.var "x"))) (.call (.free 0) []))))))

-- reduce f as $x (.; g) ≡ reduce f as $x (.; first(g))
-- f0 is f, f1 is g
def Statement.«fold-first-output» : Prop :=
  ∀ (f0 : Amended.Filter) (f1 : Amended.Filter) (v : Value),
    Amended.Proper f0 → Amended.Proper f1 → WellFormed .distinct v →
    let run (φ : Hir) : Run := fun fuel =>
      Amended.Program.run ⟨[.empty,
        (.define "first" ["f"] (.label "*x\u00b71" (.pipe (.argument "f") (.comma .identity (.break_ "*x\u00b71")))))], [fun _ => f0, fun _ => f1]⟩ (fuel + 2) [] φ v
    Equivalent .firstError
      (run (.fold .reduce (.call (.free 0) []) "x" .identity (.call (.free 1) [])))
      (run (.fold .reduce (.call (.free 0) []) "x" .identity (.call (.defined 1) [(.call (.free 1) [])])))

-- reduce f as $x (.; g) ≡ reduce f as $x (.; last(g))
-- f0 is f, f1 is g
def Statement.«fold-last-output» : Prop :=
  ∀ (f0 : Amended.Filter) (f1 : Amended.Filter) (v : Value),
    Amended.Proper f0 → Amended.Proper f1 → WellFormed .distinct v →
    let run (φ : Hir) : Run := fun fuel =>
      Amended.Program.run ⟨[.empty,
        (.define "last" ["f"] (.fold .reduce (.argument "f") "x" (.call (.defined 2) []) (.var "x"))),
        (.define "null" [] (.bind (.path .emptyArray [(.index (.number (ofInt 0)) false)]) "nothing" (.var "nothing")))], [fun _ => f0, fun _ => f1]⟩ (fuel + 3) [] φ v
    Equivalent .firstError
      (run (.fold .reduce (.call (.free 0) []) "x" .identity (.call (.free 1) [])))
      (run (.fold .reduce (.call (.free 0) []) "x" .identity (.call (.defined 1) [(.call (.free 1) [])])))

-- f as $y | reduce g as $x ($y; [., $x] | h) ≡ . as $v | f | reduce ($v | g) as $x (.; [., $x] | h)
-- f0 is f, f1 is g, f2 is h
def Statement.«fold-lowerings» : Prop :=
  ∀ (f0 : Amended.Filter) (f1 : Amended.Filter) (f2 : Amended.Filter) (v : Value),
    Amended.Proper f0 → Amended.Proper f1 → Amended.Proper f2 → WellFormed .distinct v →
    let run (φ : Hir) : Run := fun fuel =>
      Amended.Program.run ⟨[.empty], [fun _ => f0, fun _ => f1, fun _ => f2]⟩ (fuel + 1) [] φ v
    Equivalent .firstError
      (run (.bind (.call (.free 0) []) "y" (.fold .reduce (.call (.free 1) []) "x" (.var "y") (.pipe (.array (.comma .identity (.var "x"))) (.call (.free 2) [])))))
      (run (.bind .identity "v" (.pipe (.call (.free 0) []) (.fold .reduce (.pipe (.var "v") (.call (.free 1) [])) "x" .identity (.pipe (.array (.comma .identity (.var "x"))) (.call (.free 2) []))))))

-- f < g ≡ f as $x | g as $y | $x < $y
-- f0 is f, f1 is g
def Statement.«lemma-7.1-comparison» : Prop :=
  ∀ (f0 : Amended.Filter) (f1 : Amended.Filter) (v : Value),
    Amended.Proper f0 → Amended.Proper f1 → WellFormed .distinct v →
    let run (φ : Hir) : Run := fun fuel =>
      Amended.Program.run ⟨[.empty], [fun _ => f0, fun _ => f1]⟩ (fuel + 1) [] φ v
    Equivalent .firstError
      (run (.cartesian (.call (.free 0) []) .less (.call (.free 1) [])))
      (run (.bind (.call (.free 0) []) "x" (.bind (.call (.free 1) []) "y" (.cartesian (.var "x") .less (.var "y")))))

-- {(k1): v1, (k2): v2} ≡ k1 as $k1 | v1 as $v1 | k2 as $k2 | v2 as $v2 | {($k1): $v1} + {($k2): $v2}
-- f0 is k1, f1 is v1, f2 is k2, f3 is v2
def Statement.«theorem-7.3-n2» : Prop :=
  ∀ (f0 : Amended.Filter) (f1 : Amended.Filter) (f2 : Amended.Filter) (f3 : Amended.Filter) (v : Value),
    Amended.Proper f0 → Amended.Proper f1 → Amended.Proper f2 → Amended.Proper f3 → WellFormed .distinct v →
    let run (φ : Hir) : Run := fun fuel =>
      Amended.Program.run ⟨[.empty], [fun _ => f0, fun _ => f1, fun _ => f2, fun _ => f3]⟩ (fuel + 1) [] φ v
    Equivalent .firstError
      (run (.object [(.pair (.call (.free 0) []) (.call (.free 1) [])), (.pair (.call (.free 2) []) (.call (.free 3) []))]))
      (run (.bind (.call (.free 0) []) "k1" (.bind (.call (.free 1) []) "v1" (.bind (.call (.free 2) []) "k2" (.bind (.call (.free 3) []) "v2" (.cartesian (.object [(.pair (.var "k1") (.var "v1"))]) (.math .add) (.object [(.pair (.var "k2") (.var "v2"))])))))))

-- {(k1): v1, (k2): v2} ≡ k1 as $k1 | v1 as $v1 | k2 as $k2 | v2 as $v2 | {($k1): $v1} + {($k2): $v2}
-- f0 is k1, f1 is v1, f2 is k2, f3 is v2
def Statement.«theorem-7.3-n2-repaired» : Prop :=
  ∀ (f0 : Amended.Filter) (f1 : Amended.Filter) (f2 : Amended.Filter) (f3 : Amended.Filter) (v : Value),
    Amended.Proper f0 → Amended.Proper f1 → Amended.Proper f2 → Amended.Proper f3 → WellFormed .distinct v →
    Yields "string" f0.eval →
    let run (φ : Hir) : Run := fun fuel =>
      Amended.Program.run ⟨[.empty], [fun _ => f0, fun _ => f1, fun _ => f2, fun _ => f3]⟩ (fuel + 1) [] φ v
    Equivalent .firstError
      (run (.object [(.pair (.call (.free 0) []) (.call (.free 1) [])), (.pair (.call (.free 2) []) (.call (.free 3) []))]))
      (run (.bind (.call (.free 0) []) "k1" (.bind (.call (.free 1) []) "v1" (.bind (.call (.free 2) []) "k2" (.bind (.call (.free 3) []) "v2" (.cartesian (.object [(.pair (.var "k1") (.var "v1"))]) (.math .add) (.object [(.pair (.var "k2") (.var "v2"))])))))))

-- {(k1): v1, (k2): v2, (k3): v3} ≡ k1 as $k1 | v1 as $v1 | k2 as $k2 | v2 as $v2 | k3 as $k3 | v3 as $v3 | {($k1): $v1} + {($k2): $v2} + {($k3): $v3}
-- f0 is k1, f1 is v1, f2 is k2, f3 is v2, f4 is k3, f5 is v3
def Statement.«theorem-7.3-n3» : Prop :=
  ∀ (f0 : Amended.Filter) (f1 : Amended.Filter) (f2 : Amended.Filter) (f3 : Amended.Filter) (f4 : Amended.Filter) (f5 : Amended.Filter) (v : Value),
    Amended.Proper f0 → Amended.Proper f1 → Amended.Proper f2 → Amended.Proper f3 → Amended.Proper f4 → Amended.Proper f5 → WellFormed .distinct v →
    let run (φ : Hir) : Run := fun fuel =>
      Amended.Program.run ⟨[.empty], [fun _ => f0, fun _ => f1, fun _ => f2, fun _ => f3, fun _ => f4, fun _ => f5]⟩ (fuel + 1) [] φ v
    Equivalent .firstError
      (run (.object [(.pair (.call (.free 0) []) (.call (.free 1) [])), (.pair (.call (.free 2) []) (.call (.free 3) [])), (.pair (.call (.free 4) []) (.call (.free 5) []))]))
      (run (.bind (.call (.free 0) []) "k1" (.bind (.call (.free 1) []) "v1" (.bind (.call (.free 2) []) "k2" (.bind (.call (.free 3) []) "v2" (.bind (.call (.free 4) []) "k3" (.bind (.call (.free 5) []) "v3" (.cartesian (.cartesian (.object [(.pair (.var "k1") (.var "v1"))]) (.math .add) (.object [(.pair (.var "k2") (.var "v2"))])) (.math .add) (.object [(.pair (.var "k3") (.var "v3"))])))))))))

-- {(k1): v1, (k2): v2, (k3): v3} ≡ k1 as $k1 | v1 as $v1 | k2 as $k2 | v2 as $v2 | k3 as $k3 | v3 as $v3 | {($k1): $v1} + {($k2): $v2} + {($k3): $v3}
-- f0 is k1, f1 is v1, f2 is k2, f3 is v2, f4 is k3, f5 is v3
def Statement.«theorem-7.3-n3-repaired» : Prop :=
  ∀ (f0 : Amended.Filter) (f1 : Amended.Filter) (f2 : Amended.Filter) (f3 : Amended.Filter) (f4 : Amended.Filter) (f5 : Amended.Filter) (v : Value),
    Amended.Proper f0 → Amended.Proper f1 → Amended.Proper f2 → Amended.Proper f3 → Amended.Proper f4 → Amended.Proper f5 → WellFormed .distinct v →
    Yields "string" f0.eval →
    Yields "string" f2.eval →
    let run (φ : Hir) : Run := fun fuel =>
      Amended.Program.run ⟨[.empty], [fun _ => f0, fun _ => f1, fun _ => f2, fun _ => f3, fun _ => f4, fun _ => f5]⟩ (fuel + 1) [] φ v
    Equivalent .firstError
      (run (.object [(.pair (.call (.free 0) []) (.call (.free 1) [])), (.pair (.call (.free 2) []) (.call (.free 3) [])), (.pair (.call (.free 4) []) (.call (.free 5) []))]))
      (run (.bind (.call (.free 0) []) "k1" (.bind (.call (.free 1) []) "v1" (.bind (.call (.free 2) []) "k2" (.bind (.call (.free 3) []) "v2" (.bind (.call (.free 4) []) "k3" (.bind (.call (.free 5) []) "v3" (.cartesian (.cartesian (.object [(.pair (.var "k1") (.var "v1"))]) (.math .add) (.object [(.pair (.var "k2") (.var "v2"))])) (.math .add) (.object [(.pair (.var "k3") (.var "v3"))])))))))))

-- . | f ≡ f
-- f0 is f
def Statement.«pipe-left-identity» : Prop :=
  ∀ (f0 : Amended.Filter) (v : Value),
    Amended.Proper f0 → WellFormed .distinct v →
    let run (φ : Hir) : Run := fun fuel =>
      Amended.Program.run ⟨[.empty], [fun _ => f0]⟩ (fuel + 1) [] φ v
    Equivalent .firstError
      (run (.pipe .identity (.call (.free 0) [])))
      (run (.call (.free 0) []))

-- f | . ≡ f
-- f0 is f
def Statement.«pipe-right-identity» : Prop :=
  ∀ (f0 : Amended.Filter) (v : Value),
    Amended.Proper f0 → WellFormed .distinct v →
    let run (φ : Hir) : Run := fun fuel =>
      Amended.Program.run ⟨[.empty], [fun _ => f0]⟩ (fuel + 1) [] φ v
    Equivalent .firstError
      (run (.pipe (.call (.free 0) []) .identity))
      (run (.call (.free 0) []))

-- (f | g) | h ≡ f | (g | h)
-- f0 is f, f1 is g, f2 is h
def Statement.«pipe-associative» : Prop :=
  ∀ (f0 : Amended.Filter) (f1 : Amended.Filter) (f2 : Amended.Filter) (v : Value),
    Amended.Proper f0 → Amended.Proper f1 → Amended.Proper f2 → WellFormed .distinct v →
    let run (φ : Hir) : Run := fun fuel =>
      Amended.Program.run ⟨[.empty], [fun _ => f0, fun _ => f1, fun _ => f2]⟩ (fuel + 1) [] φ v
    Equivalent .firstError
      (run (.pipe (.pipe (.call (.free 0) []) (.call (.free 1) [])) (.call (.free 2) [])))
      (run (.pipe (.call (.free 0) []) (.pipe (.call (.free 1) []) (.call (.free 2) []))))

-- empty, f ≡ f
-- f0 is f
def Statement.«comma-left-identity» : Prop :=
  ∀ (f0 : Amended.Filter) (v : Value),
    Amended.Proper f0 → WellFormed .distinct v →
    let run (φ : Hir) : Run := fun fuel =>
      Amended.Program.run ⟨[.empty], [fun _ => f0]⟩ (fuel + 1) [] φ v
    Equivalent .firstError
      (run (.comma (.call (.defined 0) []) (.call (.free 0) [])))
      (run (.call (.free 0) []))

-- f, empty ≡ f
-- f0 is f
def Statement.«comma-right-identity» : Prop :=
  ∀ (f0 : Amended.Filter) (v : Value),
    Amended.Proper f0 → WellFormed .distinct v →
    let run (φ : Hir) : Run := fun fuel =>
      Amended.Program.run ⟨[.empty], [fun _ => f0]⟩ (fuel + 1) [] φ v
    Equivalent .firstError
      (run (.comma (.call (.free 0) []) (.call (.defined 0) [])))
      (run (.call (.free 0) []))

-- (f, g), h ≡ f, (g, h)
-- f0 is f, f1 is g, f2 is h
def Statement.«comma-associative» : Prop :=
  ∀ (f0 : Amended.Filter) (f1 : Amended.Filter) (f2 : Amended.Filter) (v : Value),
    Amended.Proper f0 → Amended.Proper f1 → Amended.Proper f2 → WellFormed .distinct v →
    let run (φ : Hir) : Run := fun fuel =>
      Amended.Program.run ⟨[.empty], [fun _ => f0, fun _ => f1, fun _ => f2]⟩ (fuel + 1) [] φ v
    Equivalent .firstError
      (run (.comma (.comma (.call (.free 0) []) (.call (.free 1) [])) (.call (.free 2) [])))
      (run (.comma (.call (.free 0) []) (.comma (.call (.free 1) []) (.call (.free 2) []))))

-- empty | f ≡ empty
-- f0 is f
def Statement.«empty-left-zero» : Prop :=
  ∀ (f0 : Amended.Filter) (v : Value),
    Amended.Proper f0 → WellFormed .distinct v →
    let run (φ : Hir) : Run := fun fuel =>
      Amended.Program.run ⟨[.empty], [fun _ => f0]⟩ (fuel + 1) [] φ v
    Equivalent .firstError
      (run (.pipe (.call (.defined 0) []) (.call (.free 0) [])))
      (run (.call (.defined 0) []))

-- f | empty ≡ empty
-- f0 is f
def Statement.«empty-right-zero» : Prop :=
  ∀ (f0 : Amended.Filter) (v : Value),
    Amended.Proper f0 → WellFormed .distinct v →
    let run (φ : Hir) : Run := fun fuel =>
      Amended.Program.run ⟨[.empty], [fun _ => f0]⟩ (fuel + 1) [] φ v
    Equivalent .firstError
      (run (.pipe (.call (.free 0) []) (.call (.defined 0) [])))
      (run (.call (.defined 0) []))

-- f | empty ≡ empty
-- f0 is f
def Statement.«empty-right-zero-repaired» : Prop :=
  ∀ (f0 : Amended.Filter) (v : Value),
    Amended.Proper f0 → WellFormed .distinct v →
    NoError f0.eval →
    let run (φ : Hir) : Run := fun fuel =>
      Amended.Program.run ⟨[.empty], [fun _ => f0]⟩ (fuel + 1) [] φ v
    Equivalent .firstError
      (run (.pipe (.call (.free 0) []) (.call (.defined 0) [])))
      (run (.call (.defined 0) []))

-- empty // f ≡ f
-- f0 is f
def Statement.«alternative-identity» : Prop :=
  ∀ (f0 : Amended.Filter) (v : Value),
    Amended.Proper f0 → WellFormed .distinct v →
    let run (φ : Hir) : Run := fun fuel =>
      Amended.Program.run ⟨[.empty], [fun _ => f0]⟩ (fuel + 1) [] φ v
    Equivalent .firstError
      (run (.alternative (.call (.defined 0) []) (.call (.free 0) [])))
      (run (.call (.free 0) []))

-- (f // g) // h ≡ f // (g // h)
-- f0 is f, f1 is g, f2 is h
def Statement.«alternative-associative» : Prop :=
  ∀ (f0 : Amended.Filter) (f1 : Amended.Filter) (f2 : Amended.Filter) (v : Value),
    Amended.Proper f0 → Amended.Proper f1 → Amended.Proper f2 → WellFormed .distinct v →
    let run (φ : Hir) : Run := fun fuel =>
      Amended.Program.run ⟨[.empty], [fun _ => f0, fun _ => f1, fun _ => f2]⟩ (fuel + 1) [] φ v
    Equivalent .firstError
      (run (.alternative (.alternative (.call (.free 0) []) (.call (.free 1) [])) (.call (.free 2) [])))
      (run (.alternative (.call (.free 0) []) (.alternative (.call (.free 1) []) (.call (.free 2) []))))

-- f + null ≡ f
-- f0 is f
def Statement.«null-neutral» : Prop :=
  ∀ (f0 : Amended.Filter) (v : Value),
    Amended.Proper f0 → WellFormed .distinct v →
    let run (φ : Hir) : Run := fun fuel =>
      Amended.Program.run ⟨[.empty,
        (.define "null" [] (.bind (.path .emptyArray [(.index (.number (ofInt 0)) false)]) "nothing" (.var "nothing")))], [fun _ => f0]⟩ (fuel + 2) [] φ v
    Equivalent .firstError
      (run (.cartesian (.call (.free 0) []) (.math .add) (.call (.defined 1) [])))
      (run (.call (.free 0) []))

-- [f] + [g] ≡ [f, g]
-- f0 is f, f1 is g
def Statement.«array-concatenation» : Prop :=
  ∀ (f0 : Amended.Filter) (f1 : Amended.Filter) (v : Value),
    Amended.Proper f0 → Amended.Proper f1 → WellFormed .distinct v →
    let run (φ : Hir) : Run := fun fuel =>
      Amended.Program.run ⟨[.empty], [fun _ => f0, fun _ => f1]⟩ (fuel + 1) [] φ v
    Equivalent .firstError
      (run (.cartesian (.array (.call (.free 0) [])) (.math .add) (.array (.call (.free 1) []))))
      (run (.array (.comma (.call (.free 0) []) (.call (.free 1) []))))

-- ($a + $b) + $c ≡ $a + ($b + $c)
-- x0 is $a, x1 is $b, x2 is $c
def Statement.«addition-associative» : Prop :=
  ∀ (x0 : Value) (x1 : Value) (x2 : Value) (v : Value),
    WellFormed .distinct x0 → WellFormed .distinct x1 → WellFormed .distinct x2 → WellFormed .distinct v →
    let run (φ : Hir) : Run := fun fuel =>
      Amended.Program.run ⟨[.empty], []⟩ (fuel + 1) [("a", x0), ("b", x1), ("c", x2)] φ v
    Equivalent .firstError
      (run (.cartesian (.cartesian (.var "a") (.math .add) (.var "b")) (.math .add) (.var "c")))
      (run (.cartesian (.var "a") (.math .add) (.cartesian (.var "b") (.math .add) (.var "c"))))

-- (f, g) | h ≡ (f | h), (g | h)
-- f0 is f, f1 is g, f2 is h
def Statement.«pipe-distributes-right» : Prop :=
  ∀ (f0 : Amended.Filter) (f1 : Amended.Filter) (f2 : Amended.Filter) (v : Value),
    Amended.Proper f0 → Amended.Proper f1 → Amended.Proper f2 → WellFormed .distinct v →
    let run (φ : Hir) : Run := fun fuel =>
      Amended.Program.run ⟨[.empty], [fun _ => f0, fun _ => f1, fun _ => f2]⟩ (fuel + 1) [] φ v
    Equivalent .firstError
      (run (.pipe (.comma (.call (.free 0) []) (.call (.free 1) [])) (.call (.free 2) [])))
      (run (.comma (.pipe (.call (.free 0) []) (.call (.free 2) [])) (.pipe (.call (.free 1) []) (.call (.free 2) []))))

-- f | (g, h) ≡ (f | g), (f | h)
-- f0 is f, f1 is g, f2 is h
def Statement.«pipe-distributes-left» : Prop :=
  ∀ (f0 : Amended.Filter) (f1 : Amended.Filter) (f2 : Amended.Filter) (v : Value),
    Amended.Proper f0 → Amended.Proper f1 → Amended.Proper f2 → WellFormed .distinct v →
    let run (φ : Hir) : Run := fun fuel =>
      Amended.Program.run ⟨[.empty], [fun _ => f0, fun _ => f1, fun _ => f2]⟩ (fuel + 1) [] φ v
    Equivalent .firstError
      (run (.pipe (.call (.free 0) []) (.comma (.call (.free 1) []) (.call (.free 2) []))))
      (run (.comma (.pipe (.call (.free 0) []) (.call (.free 1) [])) (.pipe (.call (.free 0) []) (.call (.free 2) []))))

-- f | (g, h) ≡ (f | g), (f | h)
-- f0 is f, f1 is g, f2 is h
def Statement.«pipe-distributes-left-repaired» : Prop :=
  ∀ (f0 : Amended.Filter) (f1 : Amended.Filter) (f2 : Amended.Filter) (v : Value),
    Amended.Proper f0 → Amended.Proper f1 → Amended.Proper f2 → WellFormed .distinct v →
    AtMostOne f0.eval →
    let run (φ : Hir) : Run := fun fuel =>
      Amended.Program.run ⟨[.empty], [fun _ => f0, fun _ => f1, fun _ => f2]⟩ (fuel + 1) [] φ v
    Equivalent .firstError
      (run (.pipe (.call (.free 0) []) (.comma (.call (.free 1) []) (.call (.free 2) []))))
      (run (.comma (.pipe (.call (.free 0) []) (.call (.free 1) [])) (.pipe (.call (.free 0) []) (.call (.free 2) []))))

-- if f then g else h end | k ≡ if f then g | k else h | k end
-- f0 is f, f1 is g, f2 is h, f3 is k
def Statement.«if-distributes» : Prop :=
  ∀ (f0 : Amended.Filter) (f1 : Amended.Filter) (f2 : Amended.Filter) (f3 : Amended.Filter) (v : Value),
    Amended.Proper f0 → Amended.Proper f1 → Amended.Proper f2 → Amended.Proper f3 → WellFormed .distinct v →
    let run (φ : Hir) : Run := fun fuel =>
      Amended.Program.run ⟨[.empty], [fun _ => f0, fun _ => f1, fun _ => f2, fun _ => f3]⟩ (fuel + 1) [] φ v
    Equivalent .firstError
      (run (.pipe (.if_ (.call (.free 0) []) (.call (.free 1) []) (.call (.free 2) [])) (.call (.free 3) [])))
      (run (.if_ (.call (.free 0) []) (.pipe (.call (.free 1) []) (.call (.free 3) [])) (.pipe (.call (.free 2) []) (.call (.free 3) []))))

-- (f, g) as $x | [$x, h] ≡ (f as $x | [$x, h]), (g as $x | [$x, h])
-- f0 is f, f1 is g, f2 is h
def Statement.«binding-distributes» : Prop :=
  ∀ (f0 : Amended.Filter) (f1 : Amended.Filter) (f2 : Amended.Filter) (v : Value),
    Amended.Proper f0 → Amended.Proper f1 → Amended.Proper f2 → WellFormed .distinct v →
    let run (φ : Hir) : Run := fun fuel =>
      Amended.Program.run ⟨[.empty], [fun _ => f0, fun _ => f1, fun _ => f2]⟩ (fuel + 1) [] φ v
    Equivalent .firstError
      (run (.bind (.comma (.call (.free 0) []) (.call (.free 1) [])) "x" (.array (.comma (.var "x") (.call (.free 2) [])))))
      (run (.comma (.bind (.call (.free 0) []) "x" (.array (.comma (.var "x") (.call (.free 2) [])))) (.bind (.call (.free 1) []) "x" (.array (.comma (.var "x") (.call (.free 2) []))))))

-- (f, g)? ≡ f?, g?
-- f0 is f, f1 is g
def Statement.«try-distributes» : Prop :=
  ∀ (f0 : Amended.Filter) (f1 : Amended.Filter) (v : Value),
    Amended.Proper f0 → Amended.Proper f1 → WellFormed .distinct v →
    let run (φ : Hir) : Run := fun fuel =>
      Amended.Program.run ⟨[.empty], [fun _ => f0, fun _ => f1]⟩ (fuel + 1) [] φ v
    Equivalent .firstError
      (run (.optional (.comma (.call (.free 0) []) (.call (.free 1) []))))
      (run (.comma (.optional (.call (.free 0) [])) (.optional (.call (.free 1) []))))

-- (f?)? ≡ f?
-- f0 is f
def Statement.«try-idempotent» : Prop :=
  ∀ (f0 : Amended.Filter) (v : Value),
    Amended.Proper f0 → WellFormed .distinct v →
    let run (φ : Hir) : Run := fun fuel =>
      Amended.Program.run ⟨[.empty], [fun _ => f0]⟩ (fuel + 1) [] φ v
    Equivalent .firstError
      (run (.optional (.optional (.call (.free 0) []))))
      (run (.optional (.call (.free 0) [])))

-- (f and g) | not ≡ (f | not) or (g | not)
-- f0 is f, f1 is g
def Statement.«de-morgan» : Prop :=
  ∀ (f0 : Amended.Filter) (f1 : Amended.Filter) (v : Value),
    Amended.Proper f0 → Amended.Proper f1 → WellFormed .distinct v →
    let run (φ : Hir) : Run := fun fuel =>
      Amended.Program.run ⟨[.empty,
        (.define "not" [] (.if_ .identity (.call (.defined 2) []) (.call (.defined 3) []))),
        (.define "false" [] (.cartesian (.number (ofInt 0)) .notEqual (.number (ofInt 0)))),
        (.define "true" [] (.cartesian (.number (ofInt 0)) .equal (.number (ofInt 0))))], [fun _ => f0, fun _ => f1]⟩ (fuel + 4) [] φ v
    Equivalent .firstError
      (run (.pipe (.and (.call (.free 0) []) (.call (.free 1) [])) (.call (.defined 1) [])))
      (run (.or (.pipe (.call (.free 0) []) (.call (.defined 1) [])) (.pipe (.call (.free 1) []) (.call (.defined 1) []))))

-- map(f) | map(g) ≡ map(f | g)
-- f0 is f, f1 is g
def Statement.«map-fusion» : Prop :=
  ∀ (f0 : Amended.Filter) (f1 : Amended.Filter) (v : Value),
    Amended.Proper f0 → Amended.Proper f1 → WellFormed .distinct v →
    let run (φ : Hir) : Run := fun fuel =>
      Amended.Program.run ⟨[.empty,
        (.define "map" ["f"] (.array (.pipe (.path .identity [(.each false)]) (.argument "f"))))], [fun _ => f0, fun _ => f1]⟩ (fuel + 2) [] φ v
    Equivalent .firstError
      (run (.pipe (.call (.defined 1) [(.call (.free 0) [])]) (.call (.defined 1) [(.call (.free 1) [])])))
      (run (.call (.defined 1) [(.pipe (.call (.free 0) []) (.call (.free 1) []))]))

-- map(f) | map(g) ≡ map(f | g)
-- f0 is f, f1 is g
def Statement.«map-fusion-repaired» : Prop :=
  ∀ (f0 : Amended.Filter) (f1 : Amended.Filter) (v : Value),
    Amended.Proper f0 → Amended.Proper f1 → WellFormed .distinct v →
    NoError f0.eval →
    let run (φ : Hir) : Run := fun fuel =>
      Amended.Program.run ⟨[.empty,
        (.define "map" ["f"] (.array (.pipe (.path .identity [(.each false)]) (.argument "f"))))], [fun _ => f0, fun _ => f1]⟩ (fuel + 2) [] φ v
    Equivalent .firstError
      (run (.pipe (.call (.defined 1) [(.call (.free 0) [])]) (.call (.defined 1) [(.call (.free 1) [])])))
      (run (.call (.defined 1) [(.pipe (.call (.free 0) []) (.call (.free 1) []))]))

-- map(.) ≡ .
def Statement.«map-identity» : Prop :=
  ∀ (v : Value),
    WellFormed .distinct v →
    let run (φ : Hir) : Run := fun fuel =>
      Amended.Program.run ⟨[.empty,
        (.define "map" ["f"] (.array (.pipe (.path .identity [(.each false)]) (.argument "f"))))], []⟩ (fuel + 2) [] φ v
    Given (run (.cartesian (.call (.builtin .type) []) .equal (.string "array"))) →
    Equivalent .firstError
      (run (.call (.defined 1) [.identity]))
      (run .identity)

-- [f][] ≡ f
-- f0 is f
def Statement.«collect-then-iterate» : Prop :=
  ∀ (f0 : Amended.Filter) (v : Value),
    Amended.Proper f0 → WellFormed .distinct v →
    let run (φ : Hir) : Run := fun fuel =>
      Amended.Program.run ⟨[.empty], [fun _ => f0]⟩ (fuel + 1) [] φ v
    Equivalent .firstError
      (run (.path (.array (.call (.free 0) [])) [(.each false)]))
      (run (.call (.free 0) []))

-- [f][] ≡ f
-- f0 is f
def Statement.«collect-then-iterate-repaired» : Prop :=
  ∀ (f0 : Amended.Filter) (v : Value),
    Amended.Proper f0 → WellFormed .distinct v →
    NoError f0.eval →
    let run (φ : Hir) : Run := fun fuel =>
      Amended.Program.run ⟨[.empty], [fun _ => f0]⟩ (fuel + 1) [] φ v
    Equivalent .firstError
      (run (.path (.array (.call (.free 0) [])) [(.each false)]))
      (run (.call (.free 0) []))

-- reduce f as $x ([]; . + [$x]) ≡ [f]
-- f0 is f
def Statement.«collect-by-reduce» : Prop :=
  ∀ (f0 : Amended.Filter) (v : Value),
    Amended.Proper f0 → WellFormed .distinct v →
    let run (φ : Hir) : Run := fun fuel =>
      Amended.Program.run ⟨[.empty], [fun _ => f0]⟩ (fuel + 1) [] φ v
    Equivalent .firstError
      (run (.fold .reduce (.call (.free 0) []) "x" .emptyArray (.cartesian .identity (.math .add) (.array (.var "x")))))
      (run (.array (.call (.free 0) [])))

-- select(true) ≡ .
def Statement.«select-true» : Prop :=
  ∀ (v : Value),
    WellFormed .distinct v →
    let run (φ : Hir) : Run := fun fuel =>
      Amended.Program.run ⟨[.empty,
        (.define "select" ["f"] (.if_ (.argument "f") .identity (.call (.defined 0) []))),
        (.define "true" [] (.cartesian (.number (ofInt 0)) .equal (.number (ofInt 0))))], []⟩ (fuel + 3) [] φ v
    Equivalent .firstError
      (run (.call (.defined 1) [(.call (.defined 2) [])]))
      (run .identity)

-- select(f) | select(g) ≡ select(f and g)
-- f0 is f, f1 is g
def Statement.«select-fusion» : Prop :=
  ∀ (f0 : Amended.Filter) (f1 : Amended.Filter) (v : Value),
    Amended.Proper f0 → Amended.Proper f1 → WellFormed .distinct v →
    let run (φ : Hir) : Run := fun fuel =>
      Amended.Program.run ⟨[.empty,
        (.define "select" ["f"] (.if_ (.argument "f") .identity (.call (.defined 0) [])))], [fun _ => f0, fun _ => f1]⟩ (fuel + 2) [] φ v
    Equivalent .firstError
      (run (.pipe (.call (.defined 1) [(.call (.free 0) [])]) (.call (.defined 1) [(.call (.free 1) [])])))
      (run (.call (.defined 1) [(.and (.call (.free 0) []) (.call (.free 1) []))]))

-- select(f) | select(f) ≡ select(f)
-- f0 is f
def Statement.«select-idempotent» : Prop :=
  ∀ (f0 : Amended.Filter) (v : Value),
    Amended.Proper f0 → WellFormed .distinct v →
    let run (φ : Hir) : Run := fun fuel =>
      Amended.Program.run ⟨[.empty,
        (.define "select" ["f"] (.if_ (.argument "f") .identity (.call (.defined 0) [])))], [fun _ => f0]⟩ (fuel + 2) [] φ v
    Equivalent .firstError
      (run (.pipe (.call (.defined 1) [(.call (.free 0) [])]) (.call (.defined 1) [(.call (.free 0) [])])))
      (run (.call (.defined 1) [(.call (.free 0) [])]))

-- select(f) | select(f) ≡ select(f)
-- f0 is f
def Statement.«select-idempotent-repaired» : Prop :=
  ∀ (f0 : Amended.Filter) (v : Value),
    Amended.Proper f0 → WellFormed .distinct v →
    AtMostOne f0.eval →
    let run (φ : Hir) : Run := fun fuel =>
      Amended.Program.run ⟨[.empty,
        (.define "select" ["f"] (.if_ (.argument "f") .identity (.call (.defined 0) [])))], [fun _ => f0]⟩ (fuel + 2) [] φ v
    Equivalent .firstError
      (run (.pipe (.call (.defined 1) [(.call (.free 0) [])]) (.call (.defined 1) [(.call (.free 0) [])])))
      (run (.call (.defined 1) [(.call (.free 0) [])]))

-- [f] | length ≡ reduce f as $x (0; . + 1)
-- f0 is f
def Statement.«count-by-reduce» : Prop :=
  ∀ (f0 : Amended.Filter) (v : Value),
    Amended.Proper f0 → WellFormed .distinct v →
    let run (φ : Hir) : Run := fun fuel =>
      Amended.Program.run ⟨[.empty], [fun _ => f0]⟩ (fuel + 1) [] φ v
    Equivalent .firstError
      (run (.pipe (.array (.call (.free 0) [])) (.call .length [])))
      (run (.fold .reduce (.call (.free 0) []) "x" (.number (ofInt 0)) (.cartesian .identity (.math .add) (.number (ofInt 1)))))

-- .a = $x | .a ≡ $x
-- x0 is $x
def Statement.«lens-put-get» : Prop :=
  ∀ (x0 : Value) (v : Value),
    WellFormed .distinct x0 → WellFormed .distinct v →
    let run (φ : Hir) : Run := fun fuel =>
      Amended.Program.run ⟨[.empty], []⟩ (fuel + 1) [("x", x0)] φ v
    Given (run (.cartesian (.call (.builtin .type) []) .equal (.string "object"))) →
    Equivalent .firstError
      (run (.pipe (.assign (.path .identity [(.index (.string "a") false)]) (.var "x")) (.path .identity [(.index (.string "a") false)])))
      (run (.var "x"))

-- .a = .a ≡ .
def Statement.«lens-get-put» : Prop :=
  ∀ (v : Value),
    WellFormed .distinct v →
    let run (φ : Hir) : Run := fun fuel =>
      Amended.Program.run ⟨[.empty], []⟩ (fuel + 1) [] φ v
    Given (run (.cartesian (.call (.builtin .type) []) .equal (.string "object"))) →
    Equivalent .firstError
      (run (.assign (.path .identity [(.index (.string "a") false)]) (.path .identity [(.index (.string "a") false)])))
      (run .identity)

-- .a = .a ≡ .
def Statement.«lens-get-put-repaired» : Prop :=
  ∀ (v : Value),
    WellFormed .distinct v →
    let run (φ : Hir) : Run := fun fuel =>
      Amended.Program.run ⟨[.empty], []⟩ (fuel + 1) [] φ v
    Given (run (.and (.cartesian (.call (.builtin .type) []) .equal (.string "object")) (.call (.builtin .has) [(.string "a")]))) →
    Equivalent .firstError
      (run (.assign (.path .identity [(.index (.string "a") false)]) (.path .identity [(.index (.string "a") false)])))
      (run .identity)

-- .a = $x | .a = $y ≡ .a = $y
-- x0 is $x, x1 is $y
def Statement.«lens-put-put» : Prop :=
  ∀ (x0 : Value) (x1 : Value) (v : Value),
    WellFormed .distinct x0 → WellFormed .distinct x1 → WellFormed .distinct v →
    let run (φ : Hir) : Run := fun fuel =>
      Amended.Program.run ⟨[.empty], []⟩ (fuel + 1) [("x", x0), ("y", x1)] φ v
    Equivalent .firstError
      (run (.pipe (.assign (.path .identity [(.index (.string "a") false)]) (.var "x")) (.assign (.path .identity [(.index (.string "a") false)]) (.var "y"))))
      (run (.assign (.path .identity [(.index (.string "a") false)]) (.var "y")))

-- .[] |= f | .[] |= g ≡ .[] |= (f | g)
-- f0 is f, f1 is g
def Statement.«update-fusion» : Prop :=
  ∀ (f0 : Amended.Filter) (f1 : Amended.Filter) (v : Value),
    Amended.Proper f0 → Amended.Proper f1 → WellFormed .distinct v →
    let run (φ : Hir) : Run := fun fuel =>
      Amended.Program.run ⟨[.empty], [fun _ => f0, fun _ => f1]⟩ (fuel + 1) [] φ v
    Equivalent .firstError
      (run (.pipe (.update (.path .identity [(.each false)]) (.call (.free 0) [])) (.update (.path .identity [(.each false)]) (.call (.free 1) []))))
      (run (.update (.path .identity [(.each false)]) (.pipe (.call (.free 0) []) (.call (.free 1) []))))

-- .[] |= f | .[] |= g ≡ .[] |= (f | g)
-- f0 is f, f1 is g
def Statement.«update-fusion-repaired» : Prop :=
  ∀ (f0 : Amended.Filter) (f1 : Amended.Filter) (v : Value),
    Amended.Proper f0 → Amended.Proper f1 → WellFormed .distinct v →
    Single f0.eval →
    let run (φ : Hir) : Run := fun fuel =>
      Amended.Program.run ⟨[.empty], [fun _ => f0, fun _ => f1]⟩ (fuel + 1) [] φ v
    Equivalent .firstError
      (run (.pipe (.update (.path .identity [(.each false)]) (.call (.free 0) [])) (.update (.path .identity [(.each false)]) (.call (.free 1) []))))
      (run (.update (.path .identity [(.each false)]) (.pipe (.call (.free 0) []) (.call (.free 1) []))))

-- .a = $x | .b = $y ≡ .b = $y | .a = $x
-- x0 is $x, x1 is $y
def Statement.«updates-commute» : Prop :=
  ∀ (x0 : Value) (x1 : Value) (v : Value),
    WellFormed .distinct x0 → WellFormed .distinct x1 → WellFormed .distinct v →
    let run (φ : Hir) : Run := fun fuel =>
      Amended.Program.run ⟨[.empty], []⟩ (fuel + 1) [("x", x0), ("y", x1)] φ v
    Equivalent .firstError
      (run (.pipe (.assign (.path .identity [(.index (.string "a") false)]) (.var "x")) (.assign (.path .identity [(.index (.string "b") false)]) (.var "y"))))
      (run (.pipe (.assign (.path .identity [(.index (.string "b") false)]) (.var "y")) (.assign (.path .identity [(.index (.string "a") false)]) (.var "x"))))
