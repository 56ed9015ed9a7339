import Lean
import Jq.Theory.Unfolding

/-! The tactic of `jqsem law --prove`. It only searches: the kernel checks what it finds. -/

namespace Jq
open Lean Meta Elab Tactic

/-- The functions that look at one of their arguments, each with the number of arguments that follow that one. -/
def scrutinisers : List (Lean.Name × Nat) := [
  (``Stream.bind, 1), (``Stream.collect, 1), (``Stream.head, 2), (``Stream.ifEmpty, 2), (``Stream.orElse, 1),
  (``Stream.recover, 1), (``label, 0), (``fold, 1), (``Fold.eval, 1), (``foldUpdate, 1), (``Fold.update, 1),
  (``polarise, 0), (``depolarise, 0), (``observe, 0), (``Stream.append, 1),
  (``Result.andThen, 1), (``Result.recover, 0), (``Result.polarise, 0), (``Result.depolarise, 0),
  (``each, 0), (``index, 1), (``length, 0), (``keys, 0), (``has, 1), (``singleton, 1), (``add, 1),
  (``updateEach, 1), (``updateIndex, 2), (``updateSlice, 3), (``Stream.ofValues, 0)]

def scrutinee? (e : Expr) : Option Expr := do
  let after ← scrutinisers.lookup (← e.getAppFn.constName?)
  guard (after + 1 < e.getAppNumArgs)
  e.getRevArg! after

/-- Whether `e` is a term that simplification cannot look into, and that we can take apart. -/
def isAtom (e : Expr) : Bool :=
  !e.hasLooseBVars && (e.getAppFn.isFVar || [``Filter.eval, ``Filter.update, ``slice].any e.isAppOf)

/-- Takes apart the first stream, result, value or list on which the goal is stuck. -/
elab "jq_cases" : tactic => withMainContext do
  let goal ← instantiateMVars (← getMainTarget)
  let stuck (test : Expr → Bool) := (goal.find? fun e => (scrutinee? e).any test).bind scrutinee?
  let isResult (e : Expr) := !e.hasLooseBVars && [``index, ``length, ``add, ``singleton].any e.isAppOf
  let some atom := stuck isAtom <|> stuck isResult | throwError "nothing is stuck"
  let t ← Term.exprToSyntax atom
  let type ← whnfR (← inferType atom)
  let known (condition : Lean.Name) : TacticM (Option Term) := do
    unless atom.isAppOf ``Filter.eval do return none
    let found := (← getLCtx).findDecl? fun h =>
      if h.type.isAppOf condition && h.type.appArg! == atom.getRevArg! 1 then some h.toExpr else none
    found.mapM fun h => Term.exprToSyntax h
  let v ← Term.exprToSyntax (atom.getAppArgs.back?.getD atom)
  if let some h ← known ``Contained then evalTactic (← `(tactic| have := Contained.no_break $h $v))
  if let some h ← known ``AtMostOne then
    return ← evalTactic (← `(tactic| rcases $h $v with h | ⟨_ | _, h⟩ <;> simp only [h]))
  if let some h ← known ``NotEmpty then
    return ← evalTactic (← `(tactic| obtain ⟨_ | _, _, h⟩ := $h $v <;> simp only [h]))
  unless atom.isFVar do evalTactic (← `(tactic| generalize $t = x at *))
  let x ← if atom.isFVar then pure t else `(x)
  evalTactic <| ← if type.isAppOf ``Value then `(tactic| cases $x:term)
    else if type.isAppOf ``Result then `(tactic| rcases $x:term with _ | _ | _ | _)
    else `(tactic| induction $x:term)

/-- Opens a hypothesis that is an ∃, an ∧ or an ∨. -/
elab "jq_open" : tactic => liftMetaTactic fun goal => do
  for hypothesis in ← getLCtx do
    let type ← instantiateMVars hypothesis.type
    if !hypothesis.isImplementationDetail && [``Exists, ``And, ``Or].any type.isAppOf then
      return (← goal.cases hypothesis.fvarId).toList.map (·.mvarId)
  throwError "nothing to open"

/-- Uses all that is known. -/
macro "jq_simp" : tactic => `(tactic| (
  try simp_all +contextual
  repeat' (jq_open <;> try (subst_vars; simp_all +contextual))))

/-- Reduces a statement to an equation of streams. -/
macro "jq_unfold" : tactic => `(tactic| (
  dsimp only [NoError, Single, Constant]
  intros
  repeat jq_open
  jq_simp))

/-- Goes into two sides that have the same outer form. -/
macro "jq_congr" : tactic => `(tactic| first
  | (with_reducible refine Yields.bind_congr (kind := ?_) ?known _ ?_; case known => with_reducible assumption
     intro _ _)
  | ((with_reducible apply Entries.set_comm); simp; done)
  | (symm; (with_reducible apply Entries.set_comm); simp; done)
  | (with_reducible congr 1) <;> repeat (apply funext; intro _))

/-- The same for sides that differ after an exception. -/
macro "jq_observe" : tactic => `(tactic| first
  | (with_reducible apply observe_bind; intro _)
  | with_reducible apply observe_append)

def finish : Nat → TacticM Unit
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
    attempt (← `(tactic| jq_congr)) <|> attempt (← `(tactic| jq_observe)) <|>
      attempt (← `(tactic| first | split | jq_cases))

/-- Tries to close an equation of streams, by congruence and by cases. -/
elab "jq_finish" : tactic => Term.withoutErrToSorry <| withoutRecover (finish 4 <|> finish 10)

/-- Tries to prove a statement. -/
macro "jq" : tactic => `(tactic| (jq_unfold; all_goals jq_finish))

end Jq
