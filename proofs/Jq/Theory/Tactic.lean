import Lean
import Jq.Theory.Unfolding

/-! The tactic of `jqsem law --prove`, for both models. It only searches: the kernel checks what it finds. -/

namespace Jq
open Lean Meta Elab Tactic

-- Without these, Lean would print the type `Value` in every element of a stream.
@[app_unexpander Result.ok] def showOk : PrettyPrinter.Unexpander
  | `($ok $_ $v) => `($ok $v)
  | _ => throw ()
@[app_unexpander Result.raised] def showRaised : PrettyPrinter.Unexpander := showOk
@[app_unexpander Stream.cons] def showCons : PrettyPrinter.Unexpander
  | `($cons $_ $x $rest) => `($cons $x $rest)
  | _ => throw ()

/-! ## Taking apart what a goal is stuck on -/

/-- The functions that look at some of their arguments. Each of those is given by how many arguments follow it. -/
def scrutinisers : List (Lean.Name × List Nat) := [
  (``Stream.bind, [1]), (``Stream.collect, [1]), (``Stream.head, [2]), (``Stream.ifEmpty, [2]), (``Stream.orElse, [1]),
  (``Stream.recover, [1]), (``label, [0]), (``fold, [1]), (``Fold.eval, [1]), (``foldUpdate, [1]), (``Fold.update, [1]),
  (``polarise, [0]), (``depolarise, [0]), (``Stream.ofValues, [0]), (``Stream.Fails, [0]), (``Alike, [1, 0]),
  (``Result.andThen, [1]), (``Result.recover, [0]), (``Result.polarise, [0]), (``Result.depolarise, [0]),
  (``each, [0]), (``index, [1, 0]), (``length, [0]), (``keys, [0]), (``has, [1, 0]), (``singleton, [1]),
  (``add, [1, 0]), (``subtract, [1, 0]), (``negate, [0]), (``Value.kind, [0]),
  (``updateEach, [1]), (``updateIndex, [2, 1]), (``updateSlice, [3]),
  -- The model of jq comes after this file, so Lean cannot check its names here.
  (`Jq.Amended.attempt, [1]), (`Jq.Amended.thenLast, [2]), (`Jq.Amended.bindFirst, [2]),
  (`Jq.Amended.reduceWithOneState, [1]), (`Jq.Amended.foreachWithOneState, [1]), (`Jq.Amended.«update-paths», [2]),
  (`Jq.Amended.each, [0]), (`Jq.Amended.index, [1, 0]), (`Jq.Amended.keys, [0]), (`Jq.Amended.has, [1, 0]),
  (`Jq.Amended.add, [1, 0]), (`Jq.Amended.write, [2, 1]), (`Jq.Amended.eachBelow, [0])]

/-- The arguments of `e` that it looks at. -/
def scrutinees (e : Expr) : List Expr :=
  let positions := (e.getAppFn.constName?.bind (scrutinisers.lookup ·)).getD []
  (positions.filter (· + 1 < e.getAppNumArgs)).map e.getRevArg!

/-- Whether `e` is a variable, or what a free filter gives. Simplification cannot look into those. -/
def isAtom (e : Expr) : Bool :=
  let opaqueFunctions := [``Filter.eval, ``Filter.update, `Jq.Amended.Filter.eval, `Jq.Amended.Filter.walk]
  !e.hasLooseBVars && (e.getAppFn.isFVar || opaqueFunctions.any e.isAppOf)

/-- Whether `e` is an operation on values that simplification has not worked out. -/
def isOperation (e : Expr) : Bool :=
  let operations := [``index, ``slice, ``length, ``add, ``subtract, ``multiply, ``divide, ``remainder, ``singleton,
    `Jq.Amended.index, `Jq.Amended.slice, `Jq.Amended.add, `Jq.Amended.subtract, `Jq.Amended.multiply,
    `Jq.Amended.remainder]
  !e.hasLooseBVars && operations.any e.isAppOf

/-- The first term in `goal` that passes `test`, and that a function there looks at. -/
def stuckOn (goal : Expr) (test : Expr → Bool) : Option Expr :=
  (goal.find? fun e => (scrutinees e).any test).bind fun e => (scrutinees e).find? test

/-- A hypothesis that says one of `predicates` of `subject`. -/
def hypothesisOn (subject : Expr) (predicates : List Lean.Name) : TacticM (Option Term) := do
  let found := (← getLCtx).findDecl? fun h =>
    if predicates.any h.type.isAppOf && h.type.appArg! == subject then some h.toExpr else none
  found.mapM fun h => Term.exprToSyntax h

/-- Notes what is known of the `outputs` of a free filter. Returns whether that has taken them apart already. -/
def useConditions (outputs goal : Expr) : TacticM Bool := do
  unless [``Filter.eval, `Jq.Amended.Filter.eval].any outputs.isAppOf do return false
  let v ← Term.exprToSyntax outputs.appArg!
  -- A stray `break` can show only to these functions.
  let tellsBreaks := (goal.find? fun e => [``label, ``Stream.recover, ``depolarise, `Jq.Amended.attempt].any e.isAppOf)
  if let (some _, some h) := (tellsBreaks, ← hypothesisOn (outputs.getRevArg! 1) [``Proper, `Jq.Amended.Proper]) then
    evalTactic (← `(tactic| have := ($h).unbroken $v))
  if let some h ← hypothesisOn outputs.appFn! [``Terminates] then evalTactic (← `(tactic| have := $h $v))
  if let some h ← hypothesisOn outputs.appFn! [``AtMostOne] then
    evalTactic (← `(tactic| rcases $h $v with h | ⟨_ | _, h⟩ <;> simp only [h] at *))
    return true
  if let some h ← hypothesisOn outputs.appFn! [``NotEmpty] then
    evalTactic (← `(tactic| obtain ⟨_ | _, _, h⟩ := $h $v <;> simp only [h] at *))
    return true
  return false

/-- Takes apart the first stream, result, value or list on which the goal is stuck. -/
elab "jq_cases" : tactic => withMainContext do
  let goal ← instantiateMVars (← getMainTarget)
  let some atom := stuckOn goal isAtom <|> stuckOn goal isOperation | throwError "nothing is stuck"
  let term ← Term.exprToSyntax atom
  let type ← whnfR (← inferType atom)
  if ← useConditions atom goal then return
  unless atom.isFVar do evalTactic (← `(tactic| generalize $term = x at *))
  let x ← if atom.isFVar then pure term else `(x)
  evalTactic <| ← if type.isAppOf ``Value then `(tactic| cases $x:term)
    else if type.isAppOf ``Result then `(tactic| rcases $x:term with _ | _ | _ | _)
    else `(tactic| induction $x:term)

/-- Tries each of the three results that comparing two values can have. -/
elab "jq_order" : tactic => withMainContext do
  let goal ← instantiateMVars (← getMainTarget)
  let some comparison := goal.find? fun e => e.isAppOfArity ``orderBy 4 && !e.hasLooseBVars
    | throwError "nothing is compared"
  let l ← Term.exprToSyntax (comparison.getRevArg! 1)
  let r ← Term.exprToSyntax comparison.appArg!
  evalTactic (← `(tactic| (have := order_swap $r $l; cases _ : orderBy Operations.order $l $r)))

/-- Opens a hypothesis that is an ∃, an ∧ or an ∨. -/
elab "jq_open" : tactic => liftMetaTactic fun goal => do
  for hypothesis in ← getLCtx do
    let type ← instantiateMVars hypothesis.type
    if !hypothesis.isImplementationDetail && [``Exists, ``And, ``Or].any type.isAppOf then
      return (← goal.cases hypothesis.fvarId).toList.map (·.mvarId)
  throwError "nothing to open"

/-! ## The steps of a proof -/

/-- Uses all that is known. -/
macro "jq_simp" : tactic => `(tactic| (
  try simp_all +contextual
  repeat' (jq_open <;> try (subst_vars; simp_all +contextual))))

/-- Reduces a statement to a comparison of two streams, where the left side has `m` more fuel and the right `n` more. -/
macro "jq_unfold_with" m:term:max n:term:max : tactic => `(tactic| (
  simp only [NoError, Single, Constant, Given, Classical.skolem]
  intros
  first | apply Equivalent.of_alike $m $n | apply Refines.of_alike $m $n
  intro _
  repeat jq_open
  jq_simp))

macro "jq_unfold" : tactic => `(tactic| jq_unfold_with 0 0)

/-- Goes into two equal sides that have the same outer form. -/
macro "jq_congr" : tactic => `(tactic| first
  | (with_reducible refine Yields.bind_congr (kind := ?_) ?known _ ?_; case known => with_reducible assumption
     intro _ _)
  | ((with_reducible apply Entries.set_comm); simp; done)
  | (symm; (with_reducible apply Entries.set_comm); simp; done)
  | with_reducible apply Numbers.add_comm
  | with_reducible apply Numbers.multiply_comm
  | (guard_target =~ _ = _; (with_reducible congr 1) <;> repeat (apply funext; intro _)))

/-- The same for sides that need only be alike. -/
macro "jq_alike" : tactic => `(tactic| first
  | (with_reducible refine Yields.bind_alike (kind := ?_) ?known _ ?_; case known => with_reducible assumption
     intro _ _)
  | (with_reducible apply Alike.bind; intro _)
  | (with_reducible apply Alike.collect; intro _)
  | (with_reducible apply Alike.andThen; intro _)
  | ((with_reducible apply Alike.head) <;> intros)
  | with_reducible apply Alike.cons
  | with_reducible apply Alike.append)

/-- Goes into two sides that are alike, as if they had to be equal. -/
macro "jq_equal" : tactic => `(tactic| ((with_reducible apply Alike.of_eq); jq_congr))

/-- Searches for a proof of at most `depth` steps in a row. -/
def finish : (depth : Nat) → TacticM Unit
  | 0 => throwError "no proof was found"
  | depth + 1 => do
    let attempt (step : TSyntax `tactic) : TacticM Unit := focus do
      let before ← getMainTarget
      evalTactic step
      if let [only] ← getGoals then
        if (← only.getType) == before then throwError "no progress"
      -- A hypothesis can send `simp` in circles, which only ends this attempt.
      tryCatchRuntimeEx (evalTactic (← `(tactic| all_goals jq_simp))) fun _ => throwError "too deep"
      for goal in ← getGoals do
        setGoals [goal]
        finish depth
      setGoals []
    attempt (← `(tactic| first | jq_alike | jq_equal | jq_congr | refine And.intro ?_ ?_)) <|>
      attempt (← `(tactic| first | split | jq_cases | jq_order))

/-- Tries to close a comparison of streams, by congruence and by cases. -/
elab "jq_finish" : tactic => Term.withoutErrToSorry <| withoutRecover (finish 4 <|> finish 10)

/-- Fails unless a call is left that unfolding has not reached the end of. -/
elab "jq_recursion" : tactic => do
  let isCall (e : Expr) := [``Program.calls, `Jq.Amended.Program.calls].any e.isAppOf
  let goals ← (← getGoals).mapM fun goal => do instantiateMVars (← goal.getType)
  unless goals.all fun goal => (goal.find? isCall).isSome do throwError "there is no recursion"

/-- Tries to prove a statement. A recursion on one side may be one call ahead of the same recursion on the other. -/
macro "jq" : tactic => `(tactic| first
  | (jq_unfold; all_goals jq_finish)
  | (jq_unfold_with 1 0; jq_recursion; all_goals jq_finish)
  | (jq_unfold_with 0 1; jq_recursion; all_goals jq_finish))

end Jq
