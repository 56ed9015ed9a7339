import Jq.Model.Syntax

/-! §3.2: lowering, Table 2 and Table 3. Parentheses are not part of `Hir`. -/

namespace Jq
variable [Numbers]

/-- empty() -/
def Mir.empty : Mir := .call (.defined 0) []

/-- f˒, where the `?` may be absent -/
def Mir.optional (f : Mir) : Bool → Mir
  | true => .try_ f .empty
  | false => f

/-- ⌊f ∘ g⌋, from ⌊f⌋ and ⌊g⌋ (erratum `cartesian-primes`) -/
def Mir.product (f : Mir) (op : Cartesian) (g : Mir) : Mir :=
  .bind f .x' (.bind g .y' (.cartesian .x' op .y'))

/-- $x′ | f -/
def Mir.onInput (f : Mir) : Mir := .pipe (.var .x') f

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
  | .path f ps             => .bind .identity .x' (.pipe (lower f) (lowerParts ps))
  | .assign f g            => .bind (lower g) .x' (.update (lower f) (.var .x'))
  | .mathUpdate f op g     => .update (lower f) (.product .identity (.math op) (lower g))
  | .alternativeUpdate f g => .update (lower f) (.alternative .identity (lower g))
  | .and f g               => .bind (lower f) .x' (.and .x' (lower g))
  | .or f g                => .bind (lower f) .x' (.or .x' (lower g))
  | .pipe f g              => .pipe (lower f) (lower g)
  | .comma f g             => .comma (lower f) (lower g)
  | .update f g            => .update (lower f) (lower g)
  | .alternative f g       => .alternative (lower f) (lower g)
  | .cartesian f op g      => .product (lower f) op (lower g)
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

/-- Table 3: ⌊p˒⌋ with the input $x′ -/
def lowerPart : Part → Mir
  | .each q      => .optional .each q
  | .index f q   => .bind (lower f).onInput .y' (.optional (.index .y') q)
  | .from_ f q   =>
    .bind (lower f).onInput .y' (.bind (.optional (.call .length []) q) .z' (.optional (.slice .y' .z') q))
  | .upTo f q    =>
    .bind (lower f).onInput .y' (.bind (.number (ofInt 0)) .z' (.optional (.slice .z' .y') q))
  | .slice f g q => .bind (lower f).onInput .y' (.bind (lower g).onInput .z' (.optional (.slice .y' .z') q))

/-- ⌊p₁˒⌋ | … | ⌊pₙ˒⌋ -/
def lowerParts : List Part → Mir
  | [] => .identity
  | p :: ps => .pipe (lowerPart p) (lowerParts ps)

def lowerAll : List Hir → List Mir
  | [] => []
  | f :: fs => lower f :: lowerAll fs
end

/-- §3.2: empty() := ({} | .[]) as $x | . -/
def Definition.empty : Definition :=
  .define "empty" [] (.bind (.path (.object []) [.each false]) "x" .identity)

end Jq
