import Jq

/-! The tactics for a goal that is the name of a row's statement. -/

open Lean Meta Elab Tactic in
elab "open_statement" : tactic => liftMetaTactic fun goal => do
  return [← goal.replaceTargetDefEq (← unfoldDefinition (← goal.getType))]

/-- The tactic `jq`, on the statement that the goal names. -/
macro "row" : tactic => `(tactic| (open_statement; jq))
