import Jq.Model.Laws

-- Generated from corpus/laws.toml: UPDATE_DOCS=1 cargo test statements

/-! # Statements -/

open Jq
variable [Numbers] [Unspecified]

-- empty |= s ≡ .
def Statement.«update-empty» : Prop :=
  ∀ (s' : Filter) (v : Value) (fuel : Nat),
    let run := Program.run ⟨[.empty], builtins [("s/0", fun _ => s')]⟩ (fuel + 1) []
    observe (run (.update (.call (.defined 0) []) (.call (.other "s/0") [])) v) =
    observe (run .identity v)

-- . |= s ≡ s
def Statement.«update-identity» : Prop :=
  ∀ (s' : Filter) (v : Value) (fuel : Nat),
    let run := Program.run ⟨[.empty], builtins [("s/0", fun _ => s')]⟩ (fuel + 1) []
    observe (run (.update .identity (.call (.other "s/0") [])) v) =
    observe (run (.call (.other "s/0") []) v)

-- (f | g) |= s ≡ f |= (g |= s)
def Statement.«update-pipe» : Prop :=
  ∀ (f' : Filter) (g' : Filter) (s' : Filter) (v : Value) (fuel : Nat),
    let run := Program.run ⟨[.empty], builtins [("f/0", fun _ => f'), ("g/0", fun _ => g'), ("s/0", fun _ => s')]⟩ (fuel + 1) []
    observe (run (.update (.pipe (.call (.other "f/0") []) (.call (.other "g/0") [])) (.call (.other "s/0") [])) v) =
    observe (run (.update (.call (.other "f/0") []) (.update (.call (.other "g/0") []) (.call (.other "s/0") []))) v)

-- (f | g?) |= s ≡ f |= (g? |= s)
def Statement.«update-pipe-repaired» : Prop :=
  ∀ (f' : Filter) (g' : Filter) (s' : Filter) (v : Value) (fuel : Nat),
    Contained [] f' →
    Contained [] g' →
    Contained [] s' →
    let run := Program.run ⟨[.empty], builtins [("f/0", fun _ => f'), ("g/0", fun _ => g'), ("s/0", fun _ => s')]⟩ (fuel + 1) []
    observe (run (.update (.pipe (.call (.other "f/0") []) (.optional (.call (.other "g/0") []))) (.call (.other "s/0") [])) v) =
    observe (run (.update (.call (.other "f/0") []) (.update (.optional (.call (.other "g/0") [])) (.call (.other "s/0") []))) v)

-- (f, g) |= s ≡ (f |= s) | (g |= s)
def Statement.«update-comma» : Prop :=
  ∀ (f' : Filter) (g' : Filter) (s' : Filter) (v : Value) (fuel : Nat),
    let run := Program.run ⟨[.empty], builtins [("f/0", fun _ => f'), ("g/0", fun _ => g'), ("s/0", fun _ => s')]⟩ (fuel + 1) []
    observe (run (.update (.comma (.call (.other "f/0") []) (.call (.other "g/0") [])) (.call (.other "s/0") [])) v) =
    observe (run (.pipe (.update (.call (.other "f/0") []) (.call (.other "s/0") [])) (.update (.call (.other "g/0") []) (.call (.other "s/0") []))) v)

-- (if $x then f else g end) |= s ≡ if $x then f |= s else g |= s end
def Statement.«update-if» : Prop :=
  ∀ (f' : Filter) (g' : Filter) (s' : Filter) («$x» : Value) (v : Value) (fuel : Nat),
    let run := Program.run ⟨[.empty], builtins [("f/0", fun _ => f'), ("g/0", fun _ => g'), ("s/0", fun _ => s')]⟩ (fuel + 1) [("x", «$x»)]
    observe (run (.update (.if_ (.var "x") (.call (.other "f/0") []) (.call (.other "g/0") [])) (.call (.other "s/0") [])) v) =
    observe (run (.if_ (.var "x") (.update (.call (.other "f/0") []) (.call (.other "s/0") [])) (.update (.call (.other "g/0") []) (.call (.other "s/0") []))) v)

-- (f // g) |= s ≡ if first(f // null) then f |= s else g |= s end
def Statement.«update-alternative» : Prop :=
  ∀ (f' : Filter) (g' : Filter) (s' : Filter) (v : Value) (fuel : Nat),
    Contained [] f' →
    Contained [] g' →
    Contained [] s' →
    let run := Program.run ⟨[.empty,
      (.define "null" [] (.bind (.path .emptyArray [(.index (.number (Numbers.ofNat 0)) false)]) "nothing" (.var "nothing"))),
      (.define "first" ["f"] (.label "*x\u00b71" (.pipe (.argument "f") (.comma .identity (.break_ "*x\u00b71")))))], builtins [("f/0", fun _ => f'), ("g/0", fun _ => g'), ("s/0", fun _ => s')]⟩ (fuel + 3) []
    observe (run (.update (.alternative (.call (.other "f/0") []) (.call (.other "g/0") [])) (.call (.other "s/0") [])) v) =
    observe (run (.if_ (.call (.defined 2) [(.alternative (.call (.other "f/0") []) (.call (.defined 1) []))]) (.update (.call (.other "f/0") []) (.call (.other "s/0") [])) (.update (.call (.other "g/0") []) (.call (.other "s/0") []))) v)

-- (f // g) |= s ≡ if first(f // null) then f |= s else g |= s end
def Statement.«update-alternative-repaired» : Prop :=
  ∀ (f' : Filter) (g' : Filter) (s' : Filter) (v : Value) (fuel : Nat),
    Contained [] f' →
    Contained [] g' →
    Contained [] s' →
    NoError f' →
    let run := Program.run ⟨[.empty,
      (.define "null" [] (.bind (.path .emptyArray [(.index (.number (Numbers.ofNat 0)) false)]) "nothing" (.var "nothing"))),
      (.define "first" ["f"] (.label "*x\u00b71" (.pipe (.argument "f") (.comma .identity (.break_ "*x\u00b71")))))], builtins [("f/0", fun _ => f'), ("g/0", fun _ => g'), ("s/0", fun _ => s')]⟩ (fuel + 3) []
    observe (run (.update (.alternative (.call (.other "f/0") []) (.call (.other "g/0") [])) (.call (.other "s/0") [])) v) =
    observe (run (.if_ (.call (.defined 2) [(.alternative (.call (.other "f/0") []) (.call (.defined 1) []))]) (.update (.call (.other "f/0") []) (.call (.other "s/0") [])) (.update (.call (.other "g/0") []) (.call (.other "s/0") []))) v)

-- .[] |= f ≡ [.[] | f]
def Statement.«update-each» : Prop :=
  ∀ (f' : Filter) (v : Value) (fuel : Nat),
    let run := Program.run ⟨[.empty], builtins [("f/0", fun _ => f')]⟩ (fuel + 1) []
    (run (.cartesian (.call (.other "type/0") []) .equal (.string "array")) v).IsTrue →
    observe (run (.update (.path .identity [(.each false)]) (.call (.other "f/0") [])) v) =
    observe (run (.array (.pipe (.path .identity [(.each false)]) (.call (.other "f/0") []))) v)

-- .[] |= f ≡ [.[] | f]
def Statement.«update-each-single» : Prop :=
  ∀ (f' : Filter) (v : Value) (fuel : Nat),
    AtMostOne f' →
    let run := Program.run ⟨[.empty], builtins [("f/0", fun _ => f')]⟩ (fuel + 1) []
    (run (.cartesian (.call (.other "type/0") []) .equal (.string "array")) v).IsTrue →
    observe (run (.update (.path .identity [(.each false)]) (.call (.other "f/0") [])) v) =
    observe (run (.array (.pipe (.path .identity [(.each false)]) (.call (.other "f/0") []))) v)

-- f + g ≡ f as $x | g as $y | $x + $y
def Statement.«lowering-cartesian» : Prop :=
  ∀ (f' : Filter) (g' : Filter) (v : Value) (fuel : Nat),
    let run := Program.run ⟨[.empty], builtins [("f/0", fun _ => f'), ("g/0", fun _ => g')]⟩ (fuel + 1) []
    observe (run (.cartesian (.call (.other "f/0") []) (.math .add) (.call (.other "g/0") [])) v) =
    observe (run (.bind (.call (.other "f/0") []) "x" (.bind (.call (.other "g/0") []) "y" (.cartesian (.var "x") (.math .add) (.var "y")))) v)

-- f += g ≡ f |= . + g
def Statement.«lowering-math-update» : Prop :=
  ∀ (f' : Filter) (g' : Filter) (v : Value) (fuel : Nat),
    let run := Program.run ⟨[.empty], builtins [("f/0", fun _ => f'), ("g/0", fun _ => g')]⟩ (fuel + 1) []
    observe (run (.mathUpdate (.call (.other "f/0") []) .add (.call (.other "g/0") [])) v) =
    observe (run (.update (.call (.other "f/0") []) (.cartesian .identity (.math .add) (.call (.other "g/0") []))) v)

-- .[f][g] ≡ . as $v | f as $i | .[$i] | ($v | g) as $j | .[$j]
def Statement.«lowering-path» : Prop :=
  ∀ (f' : Filter) (g' : Filter) (v : Value) (fuel : Nat),
    let run := Program.run ⟨[.empty], builtins [("f/0", fun _ => f'), ("g/0", fun _ => g')]⟩ (fuel + 1) []
    observe (run (.path .identity [(.index (.call (.other "f/0") []) false), (.index (.call (.other "g/0") []) false)]) v) =
    observe (run (.bind .identity "v" (.bind (.call (.other "f/0") []) "i" (.pipe (.path .identity [(.index (.var "i") false)]) (.bind (.pipe (.var "v") (.call (.other "g/0") [])) "j" (.path .identity [(.index (.var "j") false)]))))) v)

-- label $l | try f catch g ≡ label $l | try f catch (g, break $l)
def Statement.«try-simulation» : Prop :=
  ∀ (f' : Filter) (g' : Filter) (v : Value) (fuel : Nat),
    Contained [] f' →
    Contained [] g' →
    let run := Program.run ⟨[.empty], builtins [("f/0", fun _ => f'), ("g/0", fun _ => g')]⟩ (fuel + 1) []
    observe (run (.label "*l" (.try_ (.call (.other "f/0") []) (.call (.other "g/0") []))) v) =
    observe (run (.label "*l" (.try_ (.call (.other "f/0") []) (.comma (.call (.other "g/0") []) (.break_ "*l")))) v)

-- f | g ≡ f as $x | $x | g
def Statement.«pipe-as-binding» : Prop :=
  ∀ (f' : Filter) (g' : Filter) (v : Value) (fuel : Nat),
    let run := Program.run ⟨[.empty], builtins [("f/0", fun _ => f'), ("g/0", fun _ => g')]⟩ (fuel + 1) []
    observe (run (.pipe (.call (.other "f/0") []) (.call (.other "g/0") [])) v) =
    observe (run (.bind (.call (.other "f/0") []) "x" (.pipe (.var "x") (.call (.other "g/0") []))) v)

-- (f | g) |= s ≡ (f as $x | $x | g) |= s
def Statement.«pipe-as-binding-in-update» : Prop :=
  ∀ (f' : Filter) (g' : Filter) (s' : Filter) (v : Value) (fuel : Nat),
    let run := Program.run ⟨[.empty], builtins [("f/0", fun _ => f'), ("g/0", fun _ => g'), ("s/0", fun _ => s')]⟩ (fuel + 1) []
    observe (run (.update (.pipe (.call (.other "f/0") []) (.call (.other "g/0") [])) (.call (.other "s/0") [])) v) =
    observe (run (.update (.bind (.call (.other "f/0") []) "x" (.pipe (.var "x") (.call (.other "g/0") []))) (.call (.other "s/0") [])) v)

-- reduce ($a, $b) as $x (.; [., $x] | f) ≡ ($a as $x | [., $x] | f) | ($b as $x | [., $x] | f)
def Statement.«reduce-expansion» : Prop :=
  ∀ (f' : Filter) («$a» : Value) («$b» : Value) (v : Value) (fuel : Nat),
    let run := Program.run ⟨[.empty], builtins [("f/0", fun _ => f')]⟩ (fuel + 1) [("a", «$a»), ("b", «$b»)]
    observe (run (.fold .reduce (.comma (.var "a") (.var "b")) "x" .identity (.pipe (.array (.comma .identity (.var "x"))) (.call (.other "f/0") []))) v) =
    observe (run (.pipe (.bind (.var "a") "x" (.pipe (.array (.comma .identity (.var "x"))) (.call (.other "f/0") []))) (.bind (.var "b") "x" (.pipe (.array (.comma .identity (.var "x"))) (.call (.other "f/0") [])))) v)

-- for ($a, $b) as $x (.; [., $x] | f) ≡ ., (($a as $x | [., $x] | f) | (., ($b as $x | [., $x] | f)))
def Statement.«for-expansion» : Prop :=
  ∀ (f' : Filter) («$a» : Value) («$b» : Value) (v : Value) (fuel : Nat),
    let run := Program.run ⟨[.empty], builtins [("f/0", fun _ => f')]⟩ (fuel + 1) [("a", «$a»), ("b", «$b»)]
    observe (run (.fold .for_ (.comma (.var "a") (.var "b")) "x" .identity (.pipe (.array (.comma .identity (.var "x"))) (.call (.other "f/0") []))) v) =
    observe (run (.comma .identity (.pipe (.bind (.var "a") "x" (.pipe (.array (.comma .identity (.var "x"))) (.call (.other "f/0") []))) (.comma .identity (.bind (.var "b") "x" (.pipe (.array (.comma .identity (.var "x"))) (.call (.other "f/0") [])))))) v)

-- foreach ($a, $b) as $x (.; [., $x] | f) ≡ ($a as $x | [., $x] | f) | (., ($b as $x | [., $x] | f))
def Statement.«foreach-expansion» : Prop :=
  ∀ (f' : Filter) («$a» : Value) («$b» : Value) (v : Value) (fuel : Nat),
    let run := Program.run ⟨[.empty], builtins [("f/0", fun _ => f')]⟩ (fuel + 1) [("a", «$a»), ("b", «$b»)]
    observe (run (.fold .foreach (.comma (.var "a") (.var "b")) "x" .identity (.pipe (.array (.comma .identity (.var "x"))) (.call (.other "f/0") []))) v) =
    observe (run (.pipe (.bind (.var "a") "x" (.pipe (.array (.comma .identity (.var "x"))) (.call (.other "f/0") []))) (.comma .identity (.bind (.var "b") "x" (.pipe (.array (.comma .identity (.var "x"))) (.call (.other "f/0") []))))) v)

-- reduce f as $x (.; g) ≡ reduce f as $x (.; first(g))
def Statement.«fold-first-output» : Prop :=
  ∀ (f' : Filter) (g' : Filter) (v : Value) (fuel : Nat),
    Contained [] f' →
    Contained [] g' →
    let run := Program.run ⟨[.empty,
      (.define "first" ["f"] (.label "*x\u00b71" (.pipe (.argument "f") (.comma .identity (.break_ "*x\u00b71")))))], builtins [("f/0", fun _ => f'), ("g/0", fun _ => g')]⟩ (fuel + 2) []
    observe (run (.fold .reduce (.call (.other "f/0") []) "x" .identity (.call (.other "g/0") [])) v) =
    observe (run (.fold .reduce (.call (.other "f/0") []) "x" .identity (.call (.defined 1) [(.call (.other "g/0") [])])) v)

-- reduce f as $x (.; g) ≡ reduce f as $x (.; last(g))
def Statement.«fold-last-output» : Prop :=
  ∀ (f' : Filter) (g' : Filter) (v : Value) (fuel : Nat),
    let run := Program.run ⟨[.empty,
      (.define "last" ["f"] (.fold .reduce (.argument "f") "x" (.call (.defined 2) []) (.var "x"))),
      (.define "null" [] (.bind (.path .emptyArray [(.index (.number (Numbers.ofNat 0)) false)]) "nothing" (.var "nothing")))], builtins [("f/0", fun _ => f'), ("g/0", fun _ => g')]⟩ (fuel + 3) []
    observe (run (.fold .reduce (.call (.other "f/0") []) "x" .identity (.call (.other "g/0") [])) v) =
    observe (run (.fold .reduce (.call (.other "f/0") []) "x" .identity (.call (.defined 1) [(.call (.other "g/0") [])])) v)

-- (reduce ($a, $b) as $x (.; .[$x])) |= s ≡ ($a as $x | .[$x]) |= (($b as $x | .[$x]) |= s)
def Statement.«reduce-update-expansion» : Prop :=
  ∀ (s' : Filter) («$a» : Value) («$b» : Value) (v : Value) (fuel : Nat),
    let run := Program.run ⟨[.empty], builtins [("s/0", fun _ => s')]⟩ (fuel + 1) [("a", «$a»), ("b", «$b»)]
    observe (run (.update (.fold .reduce (.comma (.var "a") (.var "b")) "x" .identity (.path .identity [(.index (.var "x") false)])) (.call (.other "s/0") [])) v) =
    observe (run (.update (.bind (.var "a") "x" (.path .identity [(.index (.var "x") false)])) (.update (.bind (.var "b") "x" (.path .identity [(.index (.var "x") false)])) (.call (.other "s/0") []))) v)

-- (for ($a, $b) as $x (.; .[$x])) |= s ≡ s | (($a as $x | .[$x]) |= (s | (($b as $x | .[$x]) |= s)))
def Statement.«for-update-expansion» : Prop :=
  ∀ (s' : Filter) («$a» : Value) («$b» : Value) (v : Value) (fuel : Nat),
    let run := Program.run ⟨[.empty], builtins [("s/0", fun _ => s')]⟩ (fuel + 1) [("a", «$a»), ("b", «$b»)]
    observe (run (.update (.fold .for_ (.comma (.var "a") (.var "b")) "x" .identity (.path .identity [(.index (.var "x") false)])) (.call (.other "s/0") [])) v) =
    observe (run (.pipe (.call (.other "s/0") []) (.update (.bind (.var "a") "x" (.path .identity [(.index (.var "x") false)])) (.pipe (.call (.other "s/0") []) (.update (.bind (.var "b") "x" (.path .identity [(.index (.var "x") false)])) (.call (.other "s/0") []))))) v)

-- (foreach ($a, $b) as $x (.; .[$x])) |= s ≡ ($a as $x | .[$x]) |= (s | (($b as $x | .[$x]) |= s))
def Statement.«foreach-update-expansion» : Prop :=
  ∀ (s' : Filter) («$a» : Value) («$b» : Value) (v : Value) (fuel : Nat),
    let run := Program.run ⟨[.empty], builtins [("s/0", fun _ => s')]⟩ (fuel + 1) [("a", «$a»), ("b", «$b»)]
    observe (run (.update (.fold .foreach (.comma (.var "a") (.var "b")) "x" .identity (.path .identity [(.index (.var "x") false)])) (.call (.other "s/0") [])) v) =
    observe (run (.update (.bind (.var "a") "x" (.path .identity [(.index (.var "x") false)])) (.pipe (.call (.other "s/0") []) (.update (.bind (.var "b") "x" (.path .identity [(.index (.var "x") false)])) (.call (.other "s/0") [])))) v)

-- (reduce (0, 1) as $x (.; f)) |= s ≡ (0 as $x | f) |= ((1 as $x | f) |= s)
def Statement.«reduce-update-expansion-any-step» : Prop :=
  ∀ (f' : Filter) (s' : Filter) (v : Value) (fuel : Nat),
    let run := Program.run ⟨[.empty], builtins [("f/0", fun _ => f'), ("s/0", fun _ => s')]⟩ (fuel + 1) []
    observe (run (.update (.fold .reduce (.comma (.number (Numbers.ofNat 0)) (.number (Numbers.ofNat 1))) "x" .identity (.call (.other "f/0") [])) (.call (.other "s/0") [])) v) =
    observe (run (.update (.bind (.number (Numbers.ofNat 0)) "x" (.call (.other "f/0") [])) (.update (.bind (.number (Numbers.ofNat 1)) "x" (.call (.other "f/0") [])) (.call (.other "s/0") []))) v)

-- f as $y | reduce g as $x ($y; [., $x] | h) ≡ . as $v | f | reduce ($v | g) as $x (.; [., $x] | h)
def Statement.«fold-lowerings» : Prop :=
  ∀ (f' : Filter) (g' : Filter) (h' : Filter) (v : Value) (fuel : Nat),
    let run := Program.run ⟨[.empty], builtins [("f/0", fun _ => f'), ("g/0", fun _ => g'), ("h/0", fun _ => h')]⟩ (fuel + 1) []
    observe (run (.bind (.call (.other "f/0") []) "y" (.fold .reduce (.call (.other "g/0") []) "x" (.var "y") (.pipe (.array (.comma .identity (.var "x"))) (.call (.other "h/0") [])))) v) =
    observe (run (.bind .identity "v" (.pipe (.call (.other "f/0") []) (.fold .reduce (.pipe (.var "v") (.call (.other "g/0") [])) "x" .identity (.pipe (.array (.comma .identity (.var "x"))) (.call (.other "h/0") []))))) v)

-- (f as $y | reduce g as $x ($y; h)) |= s ≡ (. as $v | f | reduce ($v | g) as $x (.; h)) |= s
def Statement.«fold-lowerings-in-update» : Prop :=
  ∀ (f' : Filter) (g' : Filter) (h' : Filter) (s' : Filter) (v : Value) (fuel : Nat),
    let run := Program.run ⟨[.empty], builtins [("f/0", fun _ => f'), ("g/0", fun _ => g'), ("h/0", fun _ => h'), ("s/0", fun _ => s')]⟩ (fuel + 1) []
    observe (run (.update (.bind (.call (.other "f/0") []) "y" (.fold .reduce (.call (.other "g/0") []) "x" (.var "y") (.call (.other "h/0") []))) (.call (.other "s/0") [])) v) =
    observe (run (.update (.bind .identity "v" (.pipe (.call (.other "f/0") []) (.fold .reduce (.pipe (.var "v") (.call (.other "g/0") [])) "x" .identity (.call (.other "h/0") [])))) (.call (.other "s/0") [])) v)

-- f - g ≡ f as $x | g as $y | $x - $y
def Statement.«lemma-7.1» : Prop :=
  ∀ (f' : Filter) (g' : Filter) (v : Value) (fuel : Nat),
    let run := Program.run ⟨[.empty], builtins [("f/0", fun _ => f'), ("g/0", fun _ => g')]⟩ (fuel + 1) []
    id (run (.cartesian (.call (.other "f/0") []) (.math .subtract) (.call (.other "g/0") [])) v) =
    id (run (.bind (.call (.other "f/0") []) "x" (.bind (.call (.other "g/0") []) "y" (.cartesian (.var "x") (.math .subtract) (.var "y")))) v)

-- f < g ≡ f as $x | g as $y | $x < $y
def Statement.«lemma-7.1-comparison» : Prop :=
  ∀ (f' : Filter) (g' : Filter) (v : Value) (fuel : Nat),
    let run := Program.run ⟨[.empty], builtins [("f/0", fun _ => f'), ("g/0", fun _ => g')]⟩ (fuel + 1) []
    observe (run (.cartesian (.call (.other "f/0") []) .less (.call (.other "g/0") [])) v) =
    observe (run (.bind (.call (.other "f/0") []) "x" (.bind (.call (.other "g/0") []) "y" (.cartesian (.var "x") .less (.var "y")))) v)

-- {(f): g} ≡ f as $x | g as $y | {($x): $y}
def Statement.«lemma-7.2» : Prop :=
  ∀ (f' : Filter) (g' : Filter) (v : Value) (fuel : Nat),
    let run := Program.run ⟨[.empty], builtins [("f/0", fun _ => f'), ("g/0", fun _ => g')]⟩ (fuel + 1) []
    id (run (.object [(.pair (.call (.other "f/0") []) (.call (.other "g/0") []))]) v) =
    id (run (.bind (.call (.other "f/0") []) "x" (.bind (.call (.other "g/0") []) "y" (.object [(.pair (.var "x") (.var "y"))]))) v)

-- {(k1): v1, (k2): v2} ≡ k1 as $k1 | v1 as $v1 | k2 as $k2 | v2 as $v2 | {($k1): $v1} + {($k2): $v2}
def Statement.«theorem-7.3-n2» : Prop :=
  ∀ (k1' : Filter) (v1' : Filter) (k2' : Filter) (v2' : Filter) (v : Value) (fuel : Nat),
    let run := Program.run ⟨[.empty], builtins [("k1/0", fun _ => k1'), ("v1/0", fun _ => v1'), ("k2/0", fun _ => k2'), ("v2/0", fun _ => v2')]⟩ (fuel + 1) []
    observe (run (.object [(.pair (.call (.other "k1/0") []) (.call (.other "v1/0") [])), (.pair (.call (.other "k2/0") []) (.call (.other "v2/0") []))]) v) =
    observe (run (.bind (.call (.other "k1/0") []) "k1" (.bind (.call (.other "v1/0") []) "v1" (.bind (.call (.other "k2/0") []) "k2" (.bind (.call (.other "v2/0") []) "v2" (.cartesian (.object [(.pair (.var "k1") (.var "v1"))]) (.math .add) (.object [(.pair (.var "k2") (.var "v2"))])))))) v)

-- {(k1): v1, (k2): v2} ≡ k1 as $k1 | v1 as $v1 | k2 as $k2 | v2 as $v2 | {($k1): $v1} + {($k2): $v2}
def Statement.«theorem-7.3-n2-repaired» : Prop :=
  ∀ (k1' : Filter) (v1' : Filter) (k2' : Filter) (v2' : Filter) (v : Value) (fuel : Nat),
    Yields "string" k1' →
    let run := Program.run ⟨[.empty], builtins [("k1/0", fun _ => k1'), ("v1/0", fun _ => v1'), ("k2/0", fun _ => k2'), ("v2/0", fun _ => v2')]⟩ (fuel + 1) []
    observe (run (.object [(.pair (.call (.other "k1/0") []) (.call (.other "v1/0") [])), (.pair (.call (.other "k2/0") []) (.call (.other "v2/0") []))]) v) =
    observe (run (.bind (.call (.other "k1/0") []) "k1" (.bind (.call (.other "v1/0") []) "v1" (.bind (.call (.other "k2/0") []) "k2" (.bind (.call (.other "v2/0") []) "v2" (.cartesian (.object [(.pair (.var "k1") (.var "v1"))]) (.math .add) (.object [(.pair (.var "k2") (.var "v2"))])))))) v)

-- {(k1): v1, (k2): v2, (k3): v3} ≡ k1 as $k1 | v1 as $v1 | k2 as $k2 | v2 as $v2 | k3 as $k3 | v3 as $v3 | {($k1): $v1} + {($k2): $v2} + {($k3): $v3}
def Statement.«theorem-7.3-n3» : Prop :=
  ∀ (k1' : Filter) (v1' : Filter) (k2' : Filter) (v2' : Filter) (k3' : Filter) (v3' : Filter) (v : Value) (fuel : Nat),
    let run := Program.run ⟨[.empty], builtins [("k1/0", fun _ => k1'), ("v1/0", fun _ => v1'), ("k2/0", fun _ => k2'), ("v2/0", fun _ => v2'), ("k3/0", fun _ => k3'), ("v3/0", fun _ => v3')]⟩ (fuel + 1) []
    observe (run (.object [(.pair (.call (.other "k1/0") []) (.call (.other "v1/0") [])), (.pair (.call (.other "k2/0") []) (.call (.other "v2/0") [])), (.pair (.call (.other "k3/0") []) (.call (.other "v3/0") []))]) v) =
    observe (run (.bind (.call (.other "k1/0") []) "k1" (.bind (.call (.other "v1/0") []) "v1" (.bind (.call (.other "k2/0") []) "k2" (.bind (.call (.other "v2/0") []) "v2" (.bind (.call (.other "k3/0") []) "k3" (.bind (.call (.other "v3/0") []) "v3" (.cartesian (.cartesian (.object [(.pair (.var "k1") (.var "v1"))]) (.math .add) (.object [(.pair (.var "k2") (.var "v2"))])) (.math .add) (.object [(.pair (.var "k3") (.var "v3"))])))))))) v)

-- {(k1): v1, (k2): v2, (k3): v3} ≡ k1 as $k1 | v1 as $v1 | k2 as $k2 | v2 as $v2 | k3 as $k3 | v3 as $v3 | {($k1): $v1} + {($k2): $v2} + {($k3): $v3}
def Statement.«theorem-7.3-n3-repaired» : Prop :=
  ∀ (k1' : Filter) (v1' : Filter) (k2' : Filter) (v2' : Filter) (k3' : Filter) (v3' : Filter) (v : Value) (fuel : Nat),
    Yields "string" k1' →
    Yields "string" k2' →
    let run := Program.run ⟨[.empty], builtins [("k1/0", fun _ => k1'), ("v1/0", fun _ => v1'), ("k2/0", fun _ => k2'), ("v2/0", fun _ => v2'), ("k3/0", fun _ => k3'), ("v3/0", fun _ => v3')]⟩ (fuel + 1) []
    observe (run (.object [(.pair (.call (.other "k1/0") []) (.call (.other "v1/0") [])), (.pair (.call (.other "k2/0") []) (.call (.other "v2/0") [])), (.pair (.call (.other "k3/0") []) (.call (.other "v3/0") []))]) v) =
    observe (run (.bind (.call (.other "k1/0") []) "k1" (.bind (.call (.other "v1/0") []) "v1" (.bind (.call (.other "k2/0") []) "k2" (.bind (.call (.other "v2/0") []) "v2" (.bind (.call (.other "k3/0") []) "k3" (.bind (.call (.other "v3/0") []) "v3" (.cartesian (.cartesian (.object [(.pair (.var "k1") (.var "v1"))]) (.math .add) (.object [(.pair (.var "k2") (.var "v2"))])) (.math .add) (.object [(.pair (.var "k3") (.var "v3"))])))))))) v)

-- . | f ≡ f
def Statement.«pipe-left-identity» : Prop :=
  ∀ (f' : Filter) (v : Value) (fuel : Nat),
    let run := Program.run ⟨[.empty], builtins [("f/0", fun _ => f')]⟩ (fuel + 1) []
    observe (run (.pipe .identity (.call (.other "f/0") [])) v) =
    observe (run (.call (.other "f/0") []) v)

-- f | . ≡ f
def Statement.«pipe-right-identity» : Prop :=
  ∀ (f' : Filter) (v : Value) (fuel : Nat),
    let run := Program.run ⟨[.empty], builtins [("f/0", fun _ => f')]⟩ (fuel + 1) []
    observe (run (.pipe (.call (.other "f/0") []) .identity) v) =
    observe (run (.call (.other "f/0") []) v)

-- (f | g) | h ≡ f | (g | h)
def Statement.«pipe-associative» : Prop :=
  ∀ (f' : Filter) (g' : Filter) (h' : Filter) (v : Value) (fuel : Nat),
    let run := Program.run ⟨[.empty], builtins [("f/0", fun _ => f'), ("g/0", fun _ => g'), ("h/0", fun _ => h')]⟩ (fuel + 1) []
    observe (run (.pipe (.pipe (.call (.other "f/0") []) (.call (.other "g/0") [])) (.call (.other "h/0") [])) v) =
    observe (run (.pipe (.call (.other "f/0") []) (.pipe (.call (.other "g/0") []) (.call (.other "h/0") []))) v)

-- empty, f ≡ f
def Statement.«comma-left-identity» : Prop :=
  ∀ (f' : Filter) (v : Value) (fuel : Nat),
    let run := Program.run ⟨[.empty], builtins [("f/0", fun _ => f')]⟩ (fuel + 1) []
    observe (run (.comma (.call (.defined 0) []) (.call (.other "f/0") [])) v) =
    observe (run (.call (.other "f/0") []) v)

-- f, empty ≡ f
def Statement.«comma-right-identity» : Prop :=
  ∀ (f' : Filter) (v : Value) (fuel : Nat),
    let run := Program.run ⟨[.empty], builtins [("f/0", fun _ => f')]⟩ (fuel + 1) []
    observe (run (.comma (.call (.other "f/0") []) (.call (.defined 0) [])) v) =
    observe (run (.call (.other "f/0") []) v)

-- (f, g), h ≡ f, (g, h)
def Statement.«comma-associative» : Prop :=
  ∀ (f' : Filter) (g' : Filter) (h' : Filter) (v : Value) (fuel : Nat),
    let run := Program.run ⟨[.empty], builtins [("f/0", fun _ => f'), ("g/0", fun _ => g'), ("h/0", fun _ => h')]⟩ (fuel + 1) []
    observe (run (.comma (.comma (.call (.other "f/0") []) (.call (.other "g/0") [])) (.call (.other "h/0") [])) v) =
    observe (run (.comma (.call (.other "f/0") []) (.comma (.call (.other "g/0") []) (.call (.other "h/0") []))) v)

-- empty | f ≡ empty
def Statement.«empty-left-zero» : Prop :=
  ∀ (f' : Filter) (v : Value) (fuel : Nat),
    let run := Program.run ⟨[.empty], builtins [("f/0", fun _ => f')]⟩ (fuel + 1) []
    observe (run (.pipe (.call (.defined 0) []) (.call (.other "f/0") [])) v) =
    observe (run (.call (.defined 0) []) v)

-- f | empty ≡ empty
def Statement.«empty-right-zero» : Prop :=
  ∀ (f' : Filter) (v : Value) (fuel : Nat),
    let run := Program.run ⟨[.empty], builtins [("f/0", fun _ => f')]⟩ (fuel + 1) []
    observe (run (.pipe (.call (.other "f/0") []) (.call (.defined 0) [])) v) =
    observe (run (.call (.defined 0) []) v)

-- f | empty ≡ empty
def Statement.«empty-right-zero-repaired» : Prop :=
  ∀ (f' : Filter) (v : Value) (fuel : Nat),
    NoError f' →
    let run := Program.run ⟨[.empty], builtins [("f/0", fun _ => f')]⟩ (fuel + 1) []
    observe (run (.pipe (.call (.other "f/0") []) (.call (.defined 0) [])) v) =
    observe (run (.call (.defined 0) []) v)

-- empty // f ≡ f
def Statement.«alternative-identity» : Prop :=
  ∀ (f' : Filter) (v : Value) (fuel : Nat),
    let run := Program.run ⟨[.empty], builtins [("f/0", fun _ => f')]⟩ (fuel + 1) []
    observe (run (.alternative (.call (.defined 0) []) (.call (.other "f/0") [])) v) =
    observe (run (.call (.other "f/0") []) v)

-- (f // g) // h ≡ f // (g // h)
def Statement.«alternative-associative» : Prop :=
  ∀ (f' : Filter) (g' : Filter) (h' : Filter) (v : Value) (fuel : Nat),
    let run := Program.run ⟨[.empty], builtins [("f/0", fun _ => f'), ("g/0", fun _ => g'), ("h/0", fun _ => h')]⟩ (fuel + 1) []
    observe (run (.alternative (.alternative (.call (.other "f/0") []) (.call (.other "g/0") [])) (.call (.other "h/0") [])) v) =
    observe (run (.alternative (.call (.other "f/0") []) (.alternative (.call (.other "g/0") []) (.call (.other "h/0") []))) v)

-- f + null ≡ f
def Statement.«null-neutral» : Prop :=
  ∀ (f' : Filter) (v : Value) (fuel : Nat),
    let run := Program.run ⟨[.empty,
      (.define "null" [] (.bind (.path .emptyArray [(.index (.number (Numbers.ofNat 0)) false)]) "nothing" (.var "nothing")))], builtins [("f/0", fun _ => f')]⟩ (fuel + 2) []
    observe (run (.cartesian (.call (.other "f/0") []) (.math .add) (.call (.defined 1) [])) v) =
    observe (run (.call (.other "f/0") []) v)

-- [f] + [g] ≡ [f, g]
def Statement.«array-concatenation» : Prop :=
  ∀ (f' : Filter) (g' : Filter) (v : Value) (fuel : Nat),
    let run := Program.run ⟨[.empty], builtins [("f/0", fun _ => f'), ("g/0", fun _ => g')]⟩ (fuel + 1) []
    observe (run (.cartesian (.array (.call (.other "f/0") [])) (.math .add) (.array (.call (.other "g/0") []))) v) =
    observe (run (.array (.comma (.call (.other "f/0") []) (.call (.other "g/0") []))) v)

-- ($a + $b) + $c ≡ $a + ($b + $c)
def Statement.«addition-associative» : Prop :=
  ∀ («$a» : Value) («$b» : Value) («$c» : Value) (v : Value) (fuel : Nat),
    let run := Program.run ⟨[.empty], builtins []⟩ (fuel + 1) [("a", «$a»), ("b", «$b»), ("c", «$c»)]
    observe (run (.cartesian (.cartesian (.var "a") (.math .add) (.var "b")) (.math .add) (.var "c")) v) =
    observe (run (.cartesian (.var "a") (.math .add) (.cartesian (.var "b") (.math .add) (.var "c"))) v)

-- (f, g) | h ≡ (f | h), (g | h)
def Statement.«pipe-distributes-right» : Prop :=
  ∀ (f' : Filter) (g' : Filter) (h' : Filter) (v : Value) (fuel : Nat),
    let run := Program.run ⟨[.empty], builtins [("f/0", fun _ => f'), ("g/0", fun _ => g'), ("h/0", fun _ => h')]⟩ (fuel + 1) []
    observe (run (.pipe (.comma (.call (.other "f/0") []) (.call (.other "g/0") [])) (.call (.other "h/0") [])) v) =
    observe (run (.comma (.pipe (.call (.other "f/0") []) (.call (.other "h/0") [])) (.pipe (.call (.other "g/0") []) (.call (.other "h/0") []))) v)

-- f | (g, h) ≡ (f | g), (f | h)
def Statement.«pipe-distributes-left» : Prop :=
  ∀ (f' : Filter) (g' : Filter) (h' : Filter) (v : Value) (fuel : Nat),
    let run := Program.run ⟨[.empty], builtins [("f/0", fun _ => f'), ("g/0", fun _ => g'), ("h/0", fun _ => h')]⟩ (fuel + 1) []
    observe (run (.pipe (.call (.other "f/0") []) (.comma (.call (.other "g/0") []) (.call (.other "h/0") []))) v) =
    observe (run (.comma (.pipe (.call (.other "f/0") []) (.call (.other "g/0") [])) (.pipe (.call (.other "f/0") []) (.call (.other "h/0") []))) v)

-- f | (g, h) ≡ (f | g), (f | h)
def Statement.«pipe-distributes-left-repaired» : Prop :=
  ∀ (f' : Filter) (g' : Filter) (h' : Filter) (v : Value) (fuel : Nat),
    AtMostOne f' →
    let run := Program.run ⟨[.empty], builtins [("f/0", fun _ => f'), ("g/0", fun _ => g'), ("h/0", fun _ => h')]⟩ (fuel + 1) []
    observe (run (.pipe (.call (.other "f/0") []) (.comma (.call (.other "g/0") []) (.call (.other "h/0") []))) v) =
    observe (run (.comma (.pipe (.call (.other "f/0") []) (.call (.other "g/0") [])) (.pipe (.call (.other "f/0") []) (.call (.other "h/0") []))) v)

-- if f then g else h end | k ≡ if f then g | k else h | k end
def Statement.«if-distributes» : Prop :=
  ∀ (f' : Filter) (g' : Filter) (h' : Filter) (k' : Filter) (v : Value) (fuel : Nat),
    let run := Program.run ⟨[.empty], builtins [("f/0", fun _ => f'), ("g/0", fun _ => g'), ("h/0", fun _ => h'), ("k/0", fun _ => k')]⟩ (fuel + 1) []
    observe (run (.pipe (.if_ (.call (.other "f/0") []) (.call (.other "g/0") []) (.call (.other "h/0") [])) (.call (.other "k/0") [])) v) =
    observe (run (.if_ (.call (.other "f/0") []) (.pipe (.call (.other "g/0") []) (.call (.other "k/0") [])) (.pipe (.call (.other "h/0") []) (.call (.other "k/0") []))) v)

-- (f, g) as $x | [$x, h] ≡ (f as $x | [$x, h]), (g as $x | [$x, h])
def Statement.«binding-distributes» : Prop :=
  ∀ (f' : Filter) (g' : Filter) (h' : Filter) (v : Value) (fuel : Nat),
    let run := Program.run ⟨[.empty], builtins [("f/0", fun _ => f'), ("g/0", fun _ => g'), ("h/0", fun _ => h')]⟩ (fuel + 1) []
    observe (run (.bind (.comma (.call (.other "f/0") []) (.call (.other "g/0") [])) "x" (.array (.comma (.var "x") (.call (.other "h/0") [])))) v) =
    observe (run (.comma (.bind (.call (.other "f/0") []) "x" (.array (.comma (.var "x") (.call (.other "h/0") [])))) (.bind (.call (.other "g/0") []) "x" (.array (.comma (.var "x") (.call (.other "h/0") []))))) v)

-- (f, g)? ≡ f?, g?
def Statement.«try-distributes» : Prop :=
  ∀ (f' : Filter) (g' : Filter) (v : Value) (fuel : Nat),
    let run := Program.run ⟨[.empty], builtins [("f/0", fun _ => f'), ("g/0", fun _ => g')]⟩ (fuel + 1) []
    observe (run (.optional (.comma (.call (.other "f/0") []) (.call (.other "g/0") []))) v) =
    observe (run (.comma (.optional (.call (.other "f/0") [])) (.optional (.call (.other "g/0") []))) v)

-- (f?)? ≡ f?
def Statement.«try-idempotent» : Prop :=
  ∀ (f' : Filter) (v : Value) (fuel : Nat),
    let run := Program.run ⟨[.empty], builtins [("f/0", fun _ => f')]⟩ (fuel + 1) []
    observe (run (.optional (.optional (.call (.other "f/0") []))) v) =
    observe (run (.optional (.call (.other "f/0") [])) v)

-- (f and g) | not ≡ (f | not) or (g | not)
def Statement.«de-morgan» : Prop :=
  ∀ (f' : Filter) (g' : Filter) (v : Value) (fuel : Nat),
    let run := Program.run ⟨[.empty,
      (.define "not" [] (.if_ .identity (.call (.defined 2) []) (.call (.defined 3) []))),
      (.define "false" [] (.cartesian (.number (Numbers.ofNat 0)) .notEqual (.number (Numbers.ofNat 0)))),
      (.define "true" [] (.cartesian (.number (Numbers.ofNat 0)) .equal (.number (Numbers.ofNat 0))))], builtins [("f/0", fun _ => f'), ("g/0", fun _ => g')]⟩ (fuel + 4) []
    observe (run (.pipe (.and (.call (.other "f/0") []) (.call (.other "g/0") [])) (.call (.defined 1) [])) v) =
    observe (run (.or (.pipe (.call (.other "f/0") []) (.call (.defined 1) [])) (.pipe (.call (.other "g/0") []) (.call (.defined 1) []))) v)

-- map(f) | map(g) ≡ map(f | g)
def Statement.«map-fusion» : Prop :=
  ∀ (f' : Filter) (g' : Filter) (v : Value) (fuel : Nat),
    let run := Program.run ⟨[.empty,
      (.define "map" ["f"] (.array (.pipe (.path .identity [(.each false)]) (.argument "f"))))], builtins [("f/0", fun _ => f'), ("g/0", fun _ => g')]⟩ (fuel + 2) []
    observe (run (.pipe (.call (.defined 1) [(.call (.other "f/0") [])]) (.call (.defined 1) [(.call (.other "g/0") [])])) v) =
    observe (run (.call (.defined 1) [(.pipe (.call (.other "f/0") []) (.call (.other "g/0") []))]) v)

-- map(f) | map(g) ≡ map(f | g)
def Statement.«map-fusion-repaired» : Prop :=
  ∀ (f' : Filter) (g' : Filter) (v : Value) (fuel : Nat),
    NoError f' →
    let run := Program.run ⟨[.empty,
      (.define "map" ["f"] (.array (.pipe (.path .identity [(.each false)]) (.argument "f"))))], builtins [("f/0", fun _ => f'), ("g/0", fun _ => g')]⟩ (fuel + 2) []
    observe (run (.pipe (.call (.defined 1) [(.call (.other "f/0") [])]) (.call (.defined 1) [(.call (.other "g/0") [])])) v) =
    observe (run (.call (.defined 1) [(.pipe (.call (.other "f/0") []) (.call (.other "g/0") []))]) v)

-- map(.) ≡ .
def Statement.«map-identity» : Prop :=
  ∀ (v : Value) (fuel : Nat),
    let run := Program.run ⟨[.empty,
      (.define "map" ["f"] (.array (.pipe (.path .identity [(.each false)]) (.argument "f"))))], builtins []⟩ (fuel + 2) []
    (run (.cartesian (.call (.other "type/0") []) .equal (.string "array")) v).IsTrue →
    observe (run (.call (.defined 1) [.identity]) v) =
    observe (run .identity v)

-- [f][] ≡ f
def Statement.«collect-then-iterate» : Prop :=
  ∀ (f' : Filter) (v : Value) (fuel : Nat),
    let run := Program.run ⟨[.empty], builtins [("f/0", fun _ => f')]⟩ (fuel + 1) []
    observe (run (.path (.array (.call (.other "f/0") [])) [(.each false)]) v) =
    observe (run (.call (.other "f/0") []) v)

-- [f][] ≡ f
def Statement.«collect-then-iterate-repaired» : Prop :=
  ∀ (f' : Filter) (v : Value) (fuel : Nat),
    NoError f' →
    let run := Program.run ⟨[.empty], builtins [("f/0", fun _ => f')]⟩ (fuel + 1) []
    observe (run (.path (.array (.call (.other "f/0") [])) [(.each false)]) v) =
    observe (run (.call (.other "f/0") []) v)

-- reduce f as $x ([]; . + [$x]) ≡ [f]
def Statement.«collect-by-reduce» : Prop :=
  ∀ (f' : Filter) (v : Value) (fuel : Nat),
    let run := Program.run ⟨[.empty], builtins [("f/0", fun _ => f')]⟩ (fuel + 1) []
    observe (run (.fold .reduce (.call (.other "f/0") []) "x" .emptyArray (.cartesian .identity (.math .add) (.array (.var "x")))) v) =
    observe (run (.array (.call (.other "f/0") [])) v)

-- select(true) ≡ .
def Statement.«select-true» : Prop :=
  ∀ (v : Value) (fuel : Nat),
    let run := Program.run ⟨[.empty,
      (.define "true" [] (.cartesian (.number (Numbers.ofNat 0)) .equal (.number (Numbers.ofNat 0)))),
      (.define "select" ["f"] (.if_ (.argument "f") .identity (.call (.defined 0) [])))], builtins []⟩ (fuel + 3) []
    observe (run (.call (.defined 2) [(.call (.defined 1) [])]) v) =
    observe (run .identity v)

-- select(f) | select(g) ≡ select(f and g)
def Statement.«select-fusion» : Prop :=
  ∀ (f' : Filter) (g' : Filter) (v : Value) (fuel : Nat),
    let run := Program.run ⟨[.empty,
      (.define "select" ["f"] (.if_ (.argument "f") .identity (.call (.defined 0) [])))], builtins [("f/0", fun _ => f'), ("g/0", fun _ => g')]⟩ (fuel + 2) []
    observe (run (.pipe (.call (.defined 1) [(.call (.other "f/0") [])]) (.call (.defined 1) [(.call (.other "g/0") [])])) v) =
    observe (run (.call (.defined 1) [(.and (.call (.other "f/0") []) (.call (.other "g/0") []))]) v)

-- select(f) | select(f) ≡ select(f)
def Statement.«select-idempotent» : Prop :=
  ∀ (f' : Filter) (v : Value) (fuel : Nat),
    let run := Program.run ⟨[.empty,
      (.define "select" ["f"] (.if_ (.argument "f") .identity (.call (.defined 0) [])))], builtins [("f/0", fun _ => f')]⟩ (fuel + 2) []
    observe (run (.pipe (.call (.defined 1) [(.call (.other "f/0") [])]) (.call (.defined 1) [(.call (.other "f/0") [])])) v) =
    observe (run (.call (.defined 1) [(.call (.other "f/0") [])]) v)

-- select(f) | select(f) ≡ select(f)
def Statement.«select-idempotent-repaired» : Prop :=
  ∀ (f' : Filter) (v : Value) (fuel : Nat),
    AtMostOne f' →
    let run := Program.run ⟨[.empty,
      (.define "select" ["f"] (.if_ (.argument "f") .identity (.call (.defined 0) [])))], builtins [("f/0", fun _ => f')]⟩ (fuel + 2) []
    observe (run (.pipe (.call (.defined 1) [(.call (.other "f/0") [])]) (.call (.defined 1) [(.call (.other "f/0") [])])) v) =
    observe (run (.call (.defined 1) [(.call (.other "f/0") [])]) v)

-- [f] | length ≡ reduce f as $x (0; . + 1)
def Statement.«count-by-reduce» : Prop :=
  ∀ (f' : Filter) (v : Value) (fuel : Nat),
    let run := Program.run ⟨[.empty], builtins [("f/0", fun _ => f')]⟩ (fuel + 1) []
    observe (run (.pipe (.array (.call (.other "f/0") [])) (.call .length [])) v) =
    observe (run (.fold .reduce (.call (.other "f/0") []) "x" (.number (Numbers.ofNat 0)) (.cartesian .identity (.math .add) (.number (Numbers.ofNat 1)))) v)

-- .a = $x | .a ≡ $x
def Statement.«lens-put-get» : Prop :=
  ∀ («$x» : Value) (v : Value) (fuel : Nat),
    let run := Program.run ⟨[.empty], builtins []⟩ (fuel + 1) [("x", «$x»)]
    (run (.cartesian (.call (.other "type/0") []) .equal (.string "object")) v).IsTrue →
    observe (run (.pipe (.assign (.path .identity [(.index (.string "a") false)]) (.var "x")) (.path .identity [(.index (.string "a") false)])) v) =
    observe (run (.var "x") v)

-- .a = .a ≡ .
def Statement.«lens-get-put» : Prop :=
  ∀ (v : Value) (fuel : Nat),
    let run := Program.run ⟨[.empty], builtins []⟩ (fuel + 1) []
    (run (.cartesian (.call (.other "type/0") []) .equal (.string "object")) v).IsTrue →
    observe (run (.assign (.path .identity [(.index (.string "a") false)]) (.path .identity [(.index (.string "a") false)])) v) =
    observe (run .identity v)

-- .a = .a ≡ .
def Statement.«lens-get-put-repaired» : Prop :=
  ∀ (v : Value) (fuel : Nat),
    let run := Program.run ⟨[.empty], builtins []⟩ (fuel + 1) []
    (run (.and (.cartesian (.call (.other "type/0") []) .equal (.string "object")) (.call (.other "has/1") [(.string "a")])) v).IsTrue →
    observe (run (.assign (.path .identity [(.index (.string "a") false)]) (.path .identity [(.index (.string "a") false)])) v) =
    observe (run .identity v)

-- .a = $x | .a = $y ≡ .a = $y
def Statement.«lens-put-put» : Prop :=
  ∀ («$x» : Value) («$y» : Value) (v : Value) (fuel : Nat),
    let run := Program.run ⟨[.empty], builtins []⟩ (fuel + 1) [("x", «$x»), ("y", «$y»)]
    observe (run (.pipe (.assign (.path .identity [(.index (.string "a") false)]) (.var "x")) (.assign (.path .identity [(.index (.string "a") false)]) (.var "y"))) v) =
    observe (run (.assign (.path .identity [(.index (.string "a") false)]) (.var "y")) v)

-- .[] |= f | .[] |= g ≡ .[] |= (f | g)
def Statement.«update-fusion» : Prop :=
  ∀ (f' : Filter) (g' : Filter) (v : Value) (fuel : Nat),
    let run := Program.run ⟨[.empty], builtins [("f/0", fun _ => f'), ("g/0", fun _ => g')]⟩ (fuel + 1) []
    observe (run (.pipe (.update (.path .identity [(.each false)]) (.call (.other "f/0") [])) (.update (.path .identity [(.each false)]) (.call (.other "g/0") []))) v) =
    observe (run (.update (.path .identity [(.each false)]) (.pipe (.call (.other "f/0") []) (.call (.other "g/0") []))) v)

-- .[] |= f | .[] |= g ≡ .[] |= (f | g)
def Statement.«update-fusion-repaired» : Prop :=
  ∀ (f' : Filter) (g' : Filter) (v : Value) (fuel : Nat),
    Single f' →
    let run := Program.run ⟨[.empty], builtins [("f/0", fun _ => f'), ("g/0", fun _ => g')]⟩ (fuel + 1) []
    observe (run (.pipe (.update (.path .identity [(.each false)]) (.call (.other "f/0") [])) (.update (.path .identity [(.each false)]) (.call (.other "g/0") []))) v) =
    observe (run (.update (.path .identity [(.each false)]) (.pipe (.call (.other "f/0") []) (.call (.other "g/0") []))) v)

-- .a = $x | .b = $y ≡ .b = $y | .a = $x
def Statement.«updates-commute» : Prop :=
  ∀ («$x» : Value) («$y» : Value) (v : Value) (fuel : Nat),
    let run := Program.run ⟨[.empty], builtins []⟩ (fuel + 1) [("x", «$x»), ("y", «$y»)]
    observe (run (.pipe (.assign (.path .identity [(.index (.string "a") false)]) (.var "x")) (.assign (.path .identity [(.index (.string "b") false)]) (.var "y"))) v) =
    observe (run (.pipe (.assign (.path .identity [(.index (.string "b") false)]) (.var "y")) (.assign (.path .identity [(.index (.string "a") false)]) (.var "x"))) v)
