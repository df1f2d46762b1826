//! Creating, updating, linking, assigning and deleting.

use serde_json::json;

use super::{
    oracle::{Caller, Oracle, Refusal, Write},
    trial::Trial,
    world::World,
};

struct Attempt {
    caller: Caller,
    write: Write,
    outcome: Result<World, Refusal>,
    event: String,
}

impl Trial {
    fn attempt(&mut self, schema: &World) -> Attempt {
        let mut callers = self.callers();
        callers.retain(|caller| caller.user != Some("admin"));
        let caller = self.dice.pick(callers);
        let write = self.dice.write(&self.world, schema);
        let outcome = Oracle::new(&self.world, caller).perform(&write);
        let (verb, of, input) = match &write {
            Write::Create { of, input } => ("create", of, Some(input)),
            Write::Update { of, input, .. } => ("update", of, Some(input)),
            Write::Delete { of, .. } => ("delete", of, None),
        };
        let fields = || input.into_iter().flat_map(|input| input.keys());
        let passes_in_version_1 = || {
            let older = World { version: 1, ..self.world.clone() };
            Oracle::new(&older, caller).perform(&write).is_ok()
        };
        let event = match &outcome {
            Err(Refusal::Field) if self.world.version == 2 && passes_in_version_1() => {
                "a write that version 1 would allow".to_owned()
            }
            Err(refusal) => format!("{verb} refused: {refusal:?}"),
            Ok(_) if !Oracle::new(&self.world, caller).joined(&write).is_empty() => {
                format!("{verb} with members")
            }
            Ok(_) if fields().any(|field| schema.kind(of, field) == "link") => {
                format!("{verb} with a link")
            }
            Ok(_) if fields().any(|field| *field == "owner") => format!("{verb} with an owner"),
            Ok(_) => verb.to_owned(),
        };
        Attempt { caller, write, outcome, event }
    }

    /// Most random writes fail for want of any right, so this takes the rarest outcome of several.
    pub async fn check_write(&mut self) {
        let schema = self.world.exposed();
        let attempts = Vec::from_iter((0..20).map(|_| self.attempt(&schema)));
        let Attempt { caller, mut write, outcome, event } =
            attempts.into_iter().min_by_key(|attempt| self.tally.count(&attempt.event)).unwrap();
        let answer = self.send(caller, &write).await;
        let what = format!("{write:?} by {caller:?} ({event}) got {}", answer.body);
        if outcome.as_ref().is_ok_and(|after| self.was_widening(caller, &write, after, &answer)) {
            return self.tally.note("a member that would widen the writer's reach");
        }
        self.tally.note(event);

        let codes: &[&str] = match outcome {
            Ok(_) => &["OK"],
            Err(Refusal::Unknown) => &["NOT_FOUND"],
            Err(Refusal::InUse) => &["CONFLICT"],
            // A write can be wrong in several ways, and any of them may be named.
            Err(_) => &["FORBIDDEN", "UNAUTHENTICATED", "NOT_FOUND", "INVALID_INPUT"],
        };
        if !codes.contains(&answer.code().as_str()) {
            self.agree(&what, &json!(answer.code()), &json!(codes));
        }
        match (outcome, &mut write) {
            (Ok(world), Write::Delete { .. }) => self.advance(world).await,
            (Ok(world), write) => {
                self.advance(world).await;
                let record = match write {
                    Write::Update { id, .. } => self.world.find(id),
                    _ => self.world.records.last(),
                };
                let oracle = Oracle::new(&self.world, caller);
                let shown = record.filter(|record| oracle.may("read", record));
                self.agree(&what, &answer.value(), &json!(shown.map(|at| json!({"id": at.id}))));
            }
            (Err(Refusal::Unknown), Write::Update { id, .. } | Write::Delete { id, .. }) => {
                *id = uuid::Uuid::now_v7().to_string();
                self.agree(&what, &answer.json(), &self.send(caller, &write).await.json());
            }
            (Err(_), _) => {}
        }
    }
}
