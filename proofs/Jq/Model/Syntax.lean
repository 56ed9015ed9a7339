import Jq.Model.Numbers

/-! §3.1 and §3.2: the operators, HIR and MIR. -/

namespace Jq

/-- ⊙ -/
inductive Arithmetic | add | subtract | multiply | divide | remainder

/-- ∘ -/
inductive Cartesian
  | equal | notEqual | less | lessOrEqual | greater | greaterOrEqual
  | math (op : Arithmetic)

/-- φ. `for_` is the hypothetical filter of §5.1. -/
inductive Fold | reduce | foreach | for_

/-- The builtins of jq that the model has, though the paper does not define them. `Builtins.lean` gives their meaning. -/
inductive Builtin | type | has | negate | null | nan | infinite | fail | paired | state | item

/-- The x of a call x(f₁; …; fₙ). -/
inductive Callee
  /-- The program's definition at this position. The first is `empty`. -/
  | defined (position : Nat)
  /-- The three filters with custom semantics at the end of §5. -/
  | error | keys | length
  | builtin (x : Builtin)
  /-- The law's free filter at this position. -/
  | free (position : Nat)

variable [Numbers]

mutual
/-- §3.1. The complex operators ⋆ of Table 1 are `pipe` to `and`. -/
inductive Hir
  | number (n : Number) | string (s : String) | identity
  | optional (f : Hir)
  | emptyArray | array (f : Hir)
  | object (pairs : List Pair)
  | path (f : Hir) (parts : List Part)
  | pipe (f g : Hir) | comma (f g : Hir)
  | assign (f g : Hir) | update (f g : Hir)
  | mathUpdate (f : Hir) (op : Arithmetic) (g : Hir) | alternativeUpdate (f g : Hir)
  | alternative (f g : Hir) | or (f g : Hir) | and (f g : Hir)
  | cartesian (f : Hir) (op : Cartesian) (g : Hir)
  | bind (f : Hir) (x : String) (g : Hir)
  | fold (φ : Fold) (fx : Hir) (x : String) (fy f : Hir)
  | var (x : String)
  | label (x : String) (f : Hir) | break_ (x : String)
  | if_ (fx f g : Hir) | try_ (f g : Hir)
  | argument (x : String) | call (x : Callee) (fs : List Hir)

/-- f : g -/
inductive Pair | pair (f g : Hir)

/-- p, where `q` says whether a `?` follows it. -/
inductive Part
  | each (q : Bool) | index (f : Hir) (q : Bool)
  | from_ (f : Hir) (q : Bool) | upTo (f : Hir) (q : Bool) | slice (f g : Hir) (q : Bool)
end

/-- A variable of MIR: one that a user wrote, or a fresh one of Tables 2 and 3.

Three fresh names are enough, since no ⌊f⌋ looks at one that was bound outside it (`eval_lower`). -/
inductive Name | user (x : String) | x' | y' | z'

/-- §3.2, with the forms that Tables 2 and 5 use (erratum `mir-grammar`). -/
inductive Mir
  | number (n : Number) | string (s : String) | identity
  | array (f : Mir) | emptyObject | object (x y : Name)
  | each | index (x : Name) | slice (x y : Name)
  | pipe (f g : Mir) | comma (f g : Mir) | update (f g : Mir) | alternative (f g : Mir)
  | or (x : Name) (f : Mir) | and (x : Name) (f : Mir)
  | cartesian (x : Name) (op : Cartesian) (y : Name)
  | bind (f : Mir) (x : Name) (g : Mir)
  | fold (φ : Fold) (xs : Mir) (x : Name) (f : Mir)
  | var (x : Name)
  | if_ (x : Name) (f g : Mir) | try_ (f g : Mir)
  | label (x : String) (f : Mir) | break_ (x : String)
  | argument (x : String) | call (x : Callee) (fs : List Mir)

/-- x(x₁; …; xₙ) := body -/
inductive Definition | define (name : String) (arguments : List String) (body : Hir)

end Jq
