import Jq.Amended.Conditions
import Runner.Reader
import Runner.Writer

/-! Runs the statement of a law on an instance, so that a test can hold the statement against the search.

Lean finds out how to run a statement from its form. Each `∀` takes the instance's next filter or value, each hypothesis
is tested, and the claim is decided by the very `Below` that defines it. What cannot be run has a stand-in here: a few
amounts of fuel for all amounts, and the input for all values. `ProperOnProper` is taken for granted. -/

namespace Jq

instance : Unspecified := opaqueMessages false

/-- Lean cannot derive equality for `Value`, so the judge compares texts. -/
unsafe def sameText (v w : Value) : Decidable (v = w) :=
  if showValue v = showValue w then isTrue lcProof else isFalse lcProof

@[implemented_by sameText] def Value.decEq (v w : Value) : Decidable (v = w) := Classical.propDecidable _

instance : DecidableEq Value := Value.decEq

instance (a b : Exception) : Decidable (a.Alike b) := by unfold Exception.Alike; split <;> infer_instance

instance decideBelow (extent : Extent) : (l r : Stream) → Decidable (Below extent l r)
  | .cut, _ | .done, .done => isTrue (by simp [Below])
  | .cons (.ok v) l, .cons (.ok w) r =>
    have := decideBelow extent l r
    inferInstanceAs (Decidable (v.shown = w.shown ∧ Below extent l r))
  | .cons (.raised a) l, .cons (.raised b) r =>
    have := decideBelow extent l r
    have : Decidable (extent = .wholeStream) := by cases extent <;> simp <;> infer_instance
    inferInstanceAs (Decidable (a.Alike b ∧ (extent = .wholeStream → Below extent l r)))
  | .done, .cut | .done, .cons .. | .cons _ _, .cut | .cons _ _, .done
  | .cons (.ok _) _, .cons (.raised _) _ | .cons (.raised _) _, .cons (.ok _) _ => isFalse (by simp [Below])

instance decideFails : (l : Stream) → Decidable l.Fails
  | .cons (.ok _) t => decideFails t
  | .cons (.raised _) _ => isTrue trivial
  | .done | .cut => isFalse id

instance (l : Stream) : Decidable l.IsTrue := by unfold Stream.IsTrue; split <;> infer_instance

/-- The elements of a stream, and whether it ends after them. -/
def Stream.known : Stream → List Result × Bool
  | .cons x t => let (xs, ends) := t.known; (x :: xs, ends)
  | .done => ([], true)
  | .cut => ([], false)

def Result.isOk : Result → Bool
  | .ok _ => true
  | .raised _ => false

/-- The free filters that are still to be bound, the values likewise, and the input. -/
structure Instance where
  definitions : List Definition
  filters : List Callee
  values : List Value
  input : Value

/-- The model is not lazy, so a filter of an instance gets little fuel, and a side gets no more than it needs. -/
def fuelOfInstance : Nat := 6
def amountsOfFuel : List Nat := [0, 2, 4, 6]

inductive Verdict | holds | fails | excluded | unknown

class Runnable (statement : Prop) where
  run : Instance → Verdict

/-- A hypothesis, as far as it can be tested on the input. Nothing is known of it where the fuel runs out. -/
class Testable (hypothesis : Prop) where
  test : (input : Value) → Option Bool

/-! ## Binders -/

def Instance.next (i : Instance) : Callee × Instance := (i.filters.headD .error, { i with filters := i.filters.tail })

instance {p : Value → Prop} [rest : ∀ v, Runnable (p v)] : Runnable (∀ v, p v) where
  run i := (rest (i.values.headD .null)).run { i with values := i.values.tail }

instance {p : (List Filter → Filter) → Prop} [rest : ∀ f, Runnable (p f)] : Runnable (∀ f, p f) where
  run i := (rest (Program.calls ⟨i.definitions, []⟩ fuelOfInstance i.next.1)).run i.next.2

instance {p : Filter → Prop} [rest : ∀ f, Runnable (p f)] : Runnable (∀ f, p f) where
  run i := (rest (Program.calls ⟨i.definitions, []⟩ fuelOfInstance i.next.1 [])).run i.next.2

/-- The next filter as jq runs it, which is up to its first error. The primes keep its labels apart from the law's. -/
def Instance.nextOfJq (i : Instance) (arguments : List Amended.Filter) : Amended.Filter :=
  let f := Amended.Program.calls ⟨i.definitions, []⟩ fuelOfInstance i.next.1 "free" arguments
  { f with eval := fun v => Amended.untilException (f.eval v) }

instance {p : (List Amended.Filter → Amended.Filter) → Prop} [rest : ∀ f, Runnable (p f)] : Runnable (∀ f, p f) where
  run i := (rest i.nextOfJq).run i.next.2

instance {p : Amended.Filter → Prop} [rest : ∀ f, Runnable (p f)] : Runnable (∀ f, p f) where
  run i := (rest (i.nextOfJq [])).run i.next.2

/-! ## Hypotheses -/

instance {p q : Prop} [hypothesis : Testable p] [rest : Runnable q] : Runnable (p → q) where
  run i := match hypothesis.test i.input with
    | some true => rest.run i
    | some false => .excluded
    | none => .unknown

/-- Tests what `f` gives on the input. -/
@[reducible] def onOutputs {p} (f : Value → Stream) (test : List Result → Bool) : Testable p where
  test v := let (xs, ends) := (f v).known; if ends then test xs else none

def isProper (keys : Keys) : Result → Bool
  | .ok v | .raised (.error v) => keys.hold v
  | _ => false

instance {keys : Keys} : Testable (WellFormed keys v) := ⟨fun _ => keys.hold v⟩
instance : Testable (Proper f) := ⟨fun v => (f.eval v).known.1.all (isProper .ascending)⟩
instance : Testable (Amended.Proper f) := ⟨fun v => (f.eval v).known.1.all (isProper .distinct)⟩
instance : Testable (ProperOnProper f) := ⟨fun _ => true⟩
instance : Testable (Amended.ProperOnProper f) := ⟨fun _ => true⟩
instance : Testable (NoError f) := onOutputs f (·.all Result.isOk)
instance : Testable (Single f) := onOutputs f fun xs => xs.length = 1 && xs.all Result.isOk
instance : Testable (AtMostOne f) := onOutputs f (·.length ≤ 1)
instance : Testable (NotEmpty f) := onOutputs f (!·.isEmpty)
instance : Testable (Yields kind f) := onOutputs f (·.all fun | .ok v => v.kind = kind | _ => true)

instance : Testable (Given run) where
  test _ := amountsOfFuel.findSome? fun fuel => match run fuel with
    | .cut => none
    | l => some (decide l.IsTrue)

/-! ## Claims -/

/-- The verdict on two streams, unless more fuel could change it. -/
def compared (extent : Extent) (l r : Stream) : Option Verdict :=
  let isKnown := l.known.2 || (extent matches .firstError) && l.Fails
  if !Below extent l r && !Below extent r l then some .fails
  else if Below extent l r && isKnown then some .holds
  else none

instance : Runnable (Equivalent extent l r) where
  run _ := (amountsOfFuel.findSome? fun fuel => compared extent (l fuel) (r fuel)).getD .unknown

instance : Runnable (Refines extent l r) where
  run _ := (amountsOfFuel.findSome? fun fuel =>
    if (l fuel).Fails then some .holds else if (l fuel).known.2 then compared extent (l fuel) (r fuel) else none).getD .unknown

/-- Finds the way to run a statement whose name has been unfolded. -/
macro "runnable" : tactic => `(tactic| (
  dsimp only
  set_option synthInstance.maxSize 2000 in infer_instance))

/-- Reads `[definitions] [a call of each free filter] [the values, and last the input]`. -/
def readInstance (line : String) : Option Instance := do
  let [.group definitions, .group calls, .group values] := (readTrees #[] line.toList).1 | none
  let filters ← calls.mapM fun call => match call.hir with
    | some (.call callee _) => some callee
    | _ => none
  let values ← values.mapM Tree.value
  return { definitions := ← definitions.mapM Tree.definition, filters, values, input := ← values.getLast? }

/-- Prints the verdict of `statement` on each line of `instances`. -/
def judge (statement : Prop) [runnable : Runnable statement] (instances : String) : IO Unit := do
  for line in (instances.splitOn "\n").filter (· != "") do
    let some i := readInstance line | throw (.userError s!"cannot read {line}")
    IO.println <| match runnable.run i with
      | .holds => "holds" | .fails => "fails" | .excluded => "excluded" | .unknown => "unknown"

end Jq
