import Table.JqProofs
import Table.Proofs

/-! Fails unless every theorem rests on Lean's standard axioms alone, and says of each row what is proved. -/

open Lean Meta

def standard : List Name := [``propext, ``Classical.choice, ``Quot.sound]

/-- Checks that the theorem `name` says `statement`, or denies it, and gives what else it assumes. -/
def assumptionsOf (name statement : Name) (denies : Bool) : MetaM String := do
  forallTelescope (← getConstInfo name).type fun binders body => do
    let said := if denies then body.not? else some body
    unless said.any (·.isAppOf statement) do throwError "{name} says something else"
    match ← (binders.toList.drop 2).mapM inferType with
    | [] => return "assuming nothing"
    | [only] => if only.isAppOf ``Jq.Counting then return "assuming Counting" else throwError "{name} assumes {only}"
    | _ => throwError "{name} assumes too much"

run_meta do
  let environment ← getEnv
  for module in environment.header.moduleNames, data in environment.header.moduleData do
    unless [`Jq, `Table].contains module.getRoot do continue
    for name in data.constNames do
      let used ← collectAxioms name
      unless used.all standard.contains do throwError "{name} rests on {used}"
      match name with
      | .str `Proof row => logInfo s!"proved {row}: {← assumptionsOf name (.str `Statement row) false}"
      | .str `OfJq.Proof row => logInfo s!"proved of jq {row}: {← assumptionsOf name (.str `OfJq.Statement row) false}"
      | .str `Refutation row => logInfo s!"refuted {row}: {← assumptionsOf name (.str `Statement row) true}"
      | _ => pure ()
