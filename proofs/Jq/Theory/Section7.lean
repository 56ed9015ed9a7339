import Jq.Theory.Tactic

/-! §7, for any filters of HIR in any context. -/

namespace Jq
variable [Numbers] [Unspecified] (D : Calls)

/-- `m` looks at no fresh variable that was bound outside it, but for what `input` gives it of the context. -/
def Oblivious (input : Context → Value) (m : Mir) : Prop :=
  ∃ F : List (String × Value) → List (String × Filter) → Value → Filter,
    (∀ c v, eval D m c v = (F c.values c.filters (input c)).eval v) ∧
    (∀ c σ v, update D m σ c v = (F c.values c.filters (input c)).update σ v)

theorem Oblivious.intro {input m}
    (evaluates : ∀ c v, eval D m c v = eval D m { values := c.values, filters := c.filters, x' := input c } v)
    (updates : ∀ c σ v, update D m σ c v = update D m σ { values := c.values, filters := c.filters, x' := input c } v) :
    Oblivious D input m :=
  ⟨fun values filters x' => closure D m { values, filters, x' }, evaluates, updates⟩

/-- Proves `Oblivious` of a term from the same of its parts. -/
local macro "from_parts" : tactic => `(tactic| (
  apply Oblivious.intro
  all_goals (try simp only [Oblivious] at *); (repeat jq_open); simp [*]))

mutual
theorem oblivious_lower : ∀ φ, Oblivious D (fun _ => .null) (lower φ)
  | .number _ | .string _ | .identity | .var _ | .break_ _ | .emptyArray | .object [] | .argument _ => by from_parts
  | .optional f | .array f | .label _ f => by have := oblivious_lower f; from_parts
  | .assign f g | .mathUpdate f _ g | .alternativeUpdate f g | .and f g | .or f g | .pipe f g | .comma f g
  | .update f g | .alternative f g | .cartesian f _ g | .bind f _ g | .try_ f g => by
    have := oblivious_lower f; have := oblivious_lower g; from_parts
  | .fold _ f _ g h | .if_ f g h => by
    have := oblivious_lower f; have := oblivious_lower g; have := oblivious_lower h; from_parts
  | .object (p :: ps) => by rw [lower]; exact oblivious_sum ps _ (oblivious_pair p)
  | .path f ps => by have := oblivious_lower f; have := oblivious_parts ps; from_parts
  | .call _ fs => by have := oblivious_all fs; from_parts

theorem oblivious_pair : ∀ p, Oblivious D (fun _ => .null) (lowerPair p)
  | .pair f g => by have := oblivious_lower f; have := oblivious_lower g; from_parts

theorem oblivious_sum : ∀ ps sum, Oblivious D (fun _ => .null) sum → Oblivious D (fun _ => .null) (lowerSum sum ps)
  | [], _, h => by rwa [lowerSum]
  | p :: ps, sum, _ => by
    have := oblivious_pair p
    rw [lowerSum]
    apply oblivious_sum ps
    from_parts

theorem oblivious_part : ∀ p, Oblivious D (·.x') (lowerPart p)
  | .each q => by cases q <;> from_parts
  | .index f q | .from_ f q | .upTo f q => by have := oblivious_lower f; cases q <;> from_parts
  | .slice f g q => by have := oblivious_lower f; have := oblivious_lower g; cases q <;> from_parts

theorem oblivious_parts : ∀ ps, Oblivious D (·.x') (lowerParts ps)
  | [] => by from_parts
  | p :: ps => by have := oblivious_part p; have := oblivious_parts ps; from_parts

theorem oblivious_all : ∀ fs, ∃ F : _ → _ → List Filter, ∀ c, closures D (lowerAll fs) c = F c.values c.filters
  | [] => ⟨fun _ _ => [], by simp⟩
  | f :: fs =>
    have ⟨F, evaluates, updates⟩ := oblivious_lower f
    have ⟨Fs, others⟩ := oblivious_all fs
    ⟨fun values filters => F values filters .null :: Fs values filters, by simp [closure, evaluates, updates, others]⟩
end

/-- A fresh variable does not occur in ⌊f⌋. The proof of Lemma 7.1 takes that for granted. -/
theorem eval_lower (f c x v) : eval D (lower f) { c with x' := x } v = eval D (lower f) c v := by
  obtain ⟨_, evaluates, _⟩ := oblivious_lower D f
  simp [evaluates]

/-- ⌊f⌋|ᶜᵥ -/
abbrev outputs (f : Hir) (c : Context) (v : Value) : Stream := eval D (lower f) c v

/-- Lemma 7.1 -/
theorem lemma_7_1 (f op g c v) :
    outputs D (.cartesian f op g) c v
      = (outputs D f c v).bind fun x => (outputs D g c v).bind fun y => .one (cartesian x op y) := by
  simp [outputs, eval_lower, -cartesian]

/-- Lemma 7.2 -/
theorem lemma_7_2 (f g c v) :
    outputs D (.object [.pair f g]) c v
      = (outputs D f c v).bind fun x => (outputs D g c v).bind fun y => .one (singleton x y) := by
  simp [outputs, eval_lower]

/-- Σ_{k₁} Σ_{v₁} … Σ_{kₙ} Σ_{vₙ} `last` [(k₁, v₁), …, (kₙ, vₙ)] -/
def nestedSums (c : Context) (v : Value) : List Pair → (last : List (Value × Value) → Stream) → Stream
  | [], last => last []
  | .pair f g :: ps, last =>
    (outputs D f c v).bind fun ki => (outputs D g c v).bind fun vi =>
      nestedSums c v ps fun rest => last ((ki, vi) :: rest)

/-- ⟨o + Σᵢ {kᵢ : vᵢ}⟩ -/
def sumOfObjects (o : Value) : List (Value × Value) → Stream
  | [] => .value o
  | (ki, vi) :: rest => (singleton ki vi).andThen fun y => (add o y).andThen fun o => sumOfObjects o rest

/-- What the lowering computes: it adds each pair as soon as it has it. -/
def eagerSums (c : Context) (v : Value) (o : Value) : List Pair → Stream
  | [] => .value o
  | .pair f g :: ps =>
    (outputs D f c v).bind fun ki => (outputs D g c v).bind fun vi =>
      (singleton ki vi).andThen fun y => (add o y).andThen fun o => eagerSums c v o ps

theorem eval_lowerSum (c v ps sum) :
    eval D (lowerSum sum ps) c v = (eval D sum c v).bind fun o => eagerSums D c v o ps := by
  induction ps generalizing sum with
  | nil => simp [eagerSums]
  | cons p _ ih => cases p; simp [ih, eagerSums, outputs, eval_lower]

/-- Every key but the last gives only strings, or exceptions. -/
def KeysAreStrings (c : Context) (v : Value) : List Pair → Prop
  | .pair f _ :: p :: ps =>
    (outputs D f c v).All (fun x => ∀ k, x = .ok k → ∃ s, k = .string s) ∧ KeysAreStrings c v (p :: ps)
  | _ => True

theorem eager_eq_nested (c v) : ∀ ps o, KeysAreStrings D c v ps →
    eagerSums D c v (.object o) ps = nestedSums D c v ps (sumOfObjects (.object o))
  | [], _, _ | [.pair _ _], _, _ => by simp [eagerSums, nestedSums, sumOfObjects]
  | .pair f g :: p :: ps, o, ⟨strings, others⟩ => by
    rw [eagerSums, nestedSums]
    refine All.sum_congr strings fun x isString => ?_
    rcases x with k | e
    · obtain ⟨s, rfl⟩ := isString k rfl
      simp [sumOfObjects, eager_eq_nested c v (p :: ps) _ others]
    · rfl

/-- Theorem 7.3 for every n > 0, repaired: as printed, it lacks the condition on the keys. -/
theorem theorem_7_3 (c v p ps) (strings : KeysAreStrings D c v (p :: ps)) :
    outputs D (.object (p :: ps)) c v = nestedSums D c v (p :: ps) (sumOfObjects (.object [])) := by
  have added (k w) (rest : Value → Stream) :
      ((singleton k w).andThen fun y => (add (.object []) y).andThen rest) = (singleton k w).andThen rest := by
    cases k <;> rfl
  rw [← eager_eq_nested D c v _ _ strings]
  cases p
  simp [outputs, eval_lowerSum, eagerSums, eval_lower, added]

end Jq
