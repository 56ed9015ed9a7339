import Jq.Amended.Amendments
import Jq.Model.Lowering

/-! Tables 2 and 3 with their amendments. A row that names no amendment is the paper's. -/

namespace Jq.Amended
variable [Numbers] [Amendments]

/-- ⌊f ∘ g⌋: the right operand is bound first. -/
def «cartesian-order» (f : Mir) (op : Cartesian) (g : Mir) : Mir :=
  if amends "cartesian-order" then .bind g .y' (.bind f .x' (.cartesian .x' op .y')) else .product f op g

/-- ⌊f ⊙= g⌋ and ⌊f //= g⌋: g runs on the whole input, and there is one update for each of its outputs. -/
def «assign-operand» (f g : Mir) (withOperand : Mir → Mir) : Mir :=
  if amends "assign-operand" then .bind g .z' (.update f (withOperand (.var .z'))) else .update f (withOperand g)

/-- ⌊f p˒⌋: the `indices` of the part are bound before f runs. f is the path up to that part. -/
def «path-order» (f : Mir) (indices : List (Mir × Name)) (step : Mir) : Mir :=
  if amends "path-order" then indices.foldr (fun (i, y) body => .bind i y body) (.pipe f step)
  else .bind .identity .x' (.pipe f (indices.foldr (fun (i, y) body => .bind i.onInput y body) step))

/-- A bound that is omitted is null, and not what Table 3 puts there. -/
def «slice-null-bound».omitted (inTable3 : Mir) : Mir :=
  if amends "slice-null-bound" then .call (.builtin .null) [] else inTable3

mutual
/-- Table 2: ⌊φ⌋ -/
def lower : Hir → Mir
  | .number n              => .number n
  | .string s              => .string s
  | .identity              => .identity
  | .var x                 => .var (.user x)
  | .break_ x              => .break_ x
  | .optional f            => .try_ (lower f) .empty
  | .emptyArray            => .array .empty
  | .array f               => .array (lower f)
  | .object []             => .emptyObject
  | .object (p :: ps)      => lowerSum (lowerPair p) ps
  | .path f ps             => lowerParts (lower f) ps
  | .assign f g            => .bind (lower g) .x' (.update (lower f) (.var .x'))
  | .mathUpdate f op g     => «assign-operand» (lower f) (lower g) (.product .identity (.math op))
  | .alternativeUpdate f g => «assign-operand» (lower f) (lower g) (.alternative .identity)
  | .and f g               => .bind (lower f) .x' (.and .x' (lower g))
  | .or f g                => .bind (lower f) .x' (.or .x' (lower g))
  | .pipe f g              => .pipe (lower f) (lower g)
  | .comma f g             => .comma (lower f) (lower g)
  | .update f g            => .update (lower f) (lower g)
  | .alternative f g       => .alternative (lower f) (lower g)
  | .cartesian f op g      => «cartesian-order» (lower f) op (lower g)
  | .bind f x g            => .bind (lower f) (.user x) (lower g)
  | .fold φ fx x fy f      =>
    .bind .identity .x' (.pipe (lower fy) (.fold φ (lower fx).onInput (.user x) (lower f)))
  | .if_ fx f g            => .bind (lower fx) .x' (.if_ .x' (lower f) (lower g))
  | .try_ f g              => .try_ (lower f) (lower g)
  | .label x f             => .label x (lower f)
  | .argument x            => .argument x
  | .call x fs             => .call x (lowerAll fs)

/-- ⌊{f : g}⌋ -/
def lowerPair : Pair → Mir
  | .pair f g => .bind (lower f) .x' (.bind (lower g) .y' (.object .x' .y'))

/-- ⌊Σᵢ {fᵢ : gᵢ}⌋, where `sum` is that of the pairs so far -/
def lowerSum (sum : Mir) : List Pair → Mir
  | [] => sum
  | p :: ps => lowerSum (.product sum (.math .add) (lowerPair p)) ps

/-- Table 3: the path `before`, and then p˒ -/
def lowerPart (before : Mir) : Part → Mir
  | .each q      => .pipe before (.optional .each q)
  | .index f q   => «path-order» before [(lower f, .y')] (.optional (.index .y') q)
  | .from_ f q   => «path-order» before [(lower f, .y')]
    (.bind («slice-null-bound».omitted (.optional (.call .length []) q)) .z' (.optional (.slice .y' .z') q))
  | .upTo f q    => «path-order» before [(lower f, .y')]
    (.bind («slice-null-bound».omitted (.number (ofInt 0))) .z' (.optional (.slice .z' .y') q))
  | .slice f g q => «path-order» before [(lower f, .y'), (lower g, .z')] (.optional (.slice .y' .z') q)

def lowerParts (before : Mir) : List Part → Mir
  | [] => before
  | p :: ps => lowerParts (lowerPart before p) ps

def lowerAll : List Hir → List Mir
  | [] => []
  | f :: fs => lower f :: lowerAll fs
end

end Jq.Amended
