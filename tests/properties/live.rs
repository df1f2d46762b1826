//! A subscription keeps up with its query, and neither it nor a workflow's mail tells of hidden data.

use std::time::Duration;

use serde_json::{Map, Value, json};

use super::{
    lists::{inner_list_query, list_query},
    oracle::{Caller, Oracle, Write},
    reads::selection,
    trial::{Trial, singular},
    world::{Name, World},
};
use crate::support::Live;

const PLAIN_KINDS: [Name; 5] = ["text", "integer", "boolean", "date", "choice"];

struct Followed {
    caller: Caller,
    query: String,
    variables: Value,
    live: Live,
}

fn plain_fields(schema: &World, of: Name) -> Vec<Name> {
    let fields = schema.types[of].fields.iter();
    fields.filter(|(_, it)| PLAIN_KINDS.contains(&it.kind)).map(|(name, _)| *name).collect()
}

fn links_to_contacts(schema: &World, of: Name) -> Vec<Name> {
    let fields = schema.types[of].fields.iter();
    let links = fields.filter(|(_, it)| !it.many && it.to == Some("Contact"));
    links.map(|(name, _)| *name).collect()
}

impl Trial {
    async fn follow(&mut self, caller: Caller) -> Vec<Followed> {
        let view = self.view(caller);
        let mut requests = Vec::new();
        for &of in view.world.types.keys() {
            let root = singular(of);
            let all = selection(&view.world, of, false);
            requests.push((
                format!("query {{ {root}s {{ totalCount nodes {{ {all} }} }} }}"),
                json!({}),
            ));
            requests.push((list_query(of), self.list_variables(&view, of)));
            if let Some(record) = self.dice.try_pick(self.world.all(of)) {
                let deep = selection(&view.world, of, true);
                let one = format!(r#"query {{ {root}(id: "{}") {{ {deep} }} }}"#, record.id);
                requests.push((one, json!({})));
            }
        }
        let (of, list) = self.inner_list(&view);
        requests.push((inner_list_query(of, list), self.list_variables(&view, list.to)));

        let mut followed = Vec::new();
        for (query, variables) in requests {
            let subscription = query.replacen("query", "subscription", 1);
            let live = self.client(caller).subscribe(&subscription, variables.clone()).await;
            followed.push(Followed { caller, query, variables, live });
        }
        followed
    }

    /// By the administrator. None if it would be refused.
    async fn random_write(&mut self) -> Option<Write> {
        let admin = Caller::named("admin");
        let write = self.dice.write(&self.world, &self.world.exposed());
        let world = Oracle::new(&self.world, admin).perform(&write).ok()?;
        self.send(admin, &write).await.data();
        self.advance(world).await;
        Some(write)
    }

    pub async fn check_live_answers(&mut self, caller: Caller) {
        let mut followed = self.follow(caller).await;
        let view = self.view(caller);
        self.change_unseen(caller, &view).await;
        // On a slow machine this may miss an answer, but it cannot find one that is not there.
        tokio::time::sleep(Duration::from_millis(300)).await;
        for Followed { query, live, .. } in &followed {
            self.agree(
                &format!("more of {query} for {caller:?}"),
                &json!(live.has_more()),
                &json!(false),
            );
        }

        for _ in 0..20 {
            let Some(write) = self.random_write().await else { continue };
            for Followed { caller, query, variables, live } in &mut followed {
                let expected = self.client(*caller).ask_with(query, variables.clone()).await.json();
                if live.last != expected {
                    self.tally.note("a live answer changed");
                }
                live.catch_up(&expected).await;
                let what = format!("{query} with {variables} for {caller:?} after {write:?}");
                self.agree(&what, &live.last, &expected);
            }
        }
    }

    /// Each change mails all plain fields to the contacts that the record links to.
    async fn add_workflows(&self) {
        let schema = self.world.exposed();
        let mut templates = Map::new();
        let mut workflows = Map::new();
        for &of in schema.types.keys() {
            let cells =
                plain_fields(&schema, of).into_iter().map(|it| format!("|{{{{record.{it}}}}}"));
            let text = format!("Cells{}", String::from_iter(cells));
            templates.insert(
                of.into(),
                json!({"en": {"subject": format!("{of} {{{{record.id}}}}"), "text": text}}),
            );
            let mail = |link| json!({"sendMail": {"template": of, "toContact": link}});
            let steps = Vec::from_iter(links_to_contacts(&schema, of).into_iter().map(mail));
            let when = json!({"type": of, "events": ["created", "updated"]});
            workflows.insert(of.into(), json!({"when": when, "steps": steps}));
        }
        let mut site = self.world.site_file();
        site["mailTemplates"] = templates.into();
        site["workflows"] = workflows.into();
        self.varco.apply(&site.to_string()).await.unwrap();
    }

    pub async fn check_workflow_mail(&mut self) {
        self.add_workflows().await;
        let schema = self.world.exposed();
        let mut callers = self.callers();
        callers.retain(|caller| !caller.mobile && caller.user.is_some_and(|name| name != "admin"));
        for _ in 0..120 {
            let before = self.world.clone();
            let Some(write) = self.random_write().await else { continue };
            let mut mails = self.varco.mail().await;
            for &caller in &callers {
                let user = caller.user.unwrap();
                let what = format!("mail to {user} after {write:?}");
                let is_theirs =
                    |mail: &mut crate::support::Mail| mail.to == format!("{user}@example.com");
                let theirs = Vec::from_iter(mails.extract_if(.., is_theirs));
                for mail in &theirs {
                    let view = self.view(caller);
                    let (of, id) = mail.subject.split_once(' ').unwrap();
                    let record =
                        view.world.find(id).unwrap_or_else(|| panic!("{what}: {of} is hidden"));
                    let cells = plain_fields(&schema, record.of).into_iter().map(|it| match record
                        .get(it)
                    {
                        Value::Null => "|".to_owned(),
                        Value::String(text) => format!("|{text}"),
                        other => format!("|{other}"),
                    });
                    let expected = format!("Cells{}", String::from_iter(cells));
                    let words = |text: &str| json!(String::from_iter(text.split_whitespace()));
                    self.agree(&what, &words(&mail.text), &words(&expected));
                    self.agree(
                        &what,
                        &json!(view == Oracle::new(&before, caller).view()),
                        &json!(false),
                    );
                    self.tally.note("a mail");
                }
                let (Write::Create { of, .. }, Some(made)) = (&write, self.world.records.last())
                else {
                    continue;
                };
                let links = links_to_contacts(&schema, of);
                let to_them = links
                    .iter()
                    .filter(|it| made.get(it) == self.world.users[user].contact)
                    .count();
                let is_visible = Oracle::new(&self.world, caller).may("read", made);
                self.agree(
                    &what,
                    &json!(theirs.len()),
                    &json!(if is_visible { to_them } else { 0 }),
                );
                if to_them > 0 && !is_visible {
                    self.tally.note("no mail of a hidden record");
                }
            }
            self.agree("mail to others", &json!(mails.len()), &json!(0));
        }
    }
}
