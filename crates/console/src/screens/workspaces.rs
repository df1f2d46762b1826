//! Workspaces and their members.

use varco_configuration::workspaces;

use super::{entries, prelude::*, users};

const WORKSPACES: &str = "workspaces { name label description }";
const MEMBERS_SHOWN: u32 = 50;

pub async fn list(console: &Console) -> Result<Page> {
    let workspaces = console.ask(WORKSPACES, json!({})).await?;
    let rows = items(&workspaces).iter().map(|workspace| {
        let name = text(&workspace["name"]);
        let title = if console.policy().can(WORKSPACES_MANAGE, Some(&name)) {
            Cell::link(&name, console.link_to("/workspace", &name))
        } else {
            name.into()
        };
        vec![title, (&workspace["label"]).into(), (&workspace["description"]).into()]
    });
    let table = Table::new(&["Workspace", "Label", "Description"], rows)
        .or("None. Add one to give roles for only a part of the records.");
    let add = console
        .mutation("Add the workspace", "createWorkspace(name: String!) { name }", json!({}))
        .inputs(vec![Input::text("name", "Name").required()])
        .in_line();
    Ok(Page::new("Workspaces")
        .lead("A role that is given in a workspace covers only the records that lie in it.")
        .card(Card::new("").with(table))
        .card(Card::new("Add a workspace").with(add.when(console.can(WORKSPACES_CREATE)))))
}

pub async fn show(console: &Console) -> Result<Page> {
    const MEMBER: &str = "(username: String!, role: String!, workspace: String) { __typename }";
    let name = console.query.get("name");
    let skipped = console.query.get("after").parse::<u32>().unwrap_or(0);
    let members = async {
        workspaces::some_members(console.require_for(name)?, skipped, MEMBERS_SHOWN + 1).await
    }
    .await;
    let members = console.audited(WORKSPACES_MANAGE, name, members).await?;
    let workspaces = console.ask(WORKSPACES, json!({})).await?;
    let workspace = choices::named(console, &workspaces, "name", "workspace")?;
    let which = json!({ "name": name });
    let may_assign = console.policy().can(ROLES_ASSIGN, Some(name));
    let next =
        skipped.checked_add(MEMBERS_SHOWN).filter(|_| members.len() > MEMBERS_SHOWN as usize);
    let pager = console.pager_to(next.map(|next| next.to_string()).as_deref());
    let rows = members.iter().take(MEMBERS_SHOWN as usize).map(|(username, role)| {
        let held = json!({ "workspace": name, "username": username, "role": role });
        let remove = console
            .mutation("Remove", &format!("unassignRole{MEMBER}"), held)
            .dangerous(format!("{username} loses this role in {name}."));
        vec![
            users::link(console, &json!(username)),
            role.clone().into(),
            remove.when(may_assign).into(),
        ]
    });
    let add = console
        .mutation("Add the member", &format!("assignRole{MEMBER}"), json!({ "workspace": name }))
        .inputs(vec![
            Input::user("username", "User").required(),
            Input::one("role", "Role", choices::roles(console)).required(),
        ]);
    let details = console
        .mutation(
            "Save",
            "updateWorkspace(name: String!, input: WorkspaceInput!) { name }",
            which.clone(),
        )
        .inputs(vec![
            Input::text("input.label", "Label"),
            Input::text("input.description", "Description"),
        ])
        .showing(workspace)
        .only_changes();
    let delete = console
        .mutation(
            "Delete the workspace",
            "deleteWorkspace(name: String!, allowDataLoss: Boolean!)",
            which,
        )
        .inputs(vec![Input::check("allowDataLoss", "Even if it still has records or members")])
        .dangerous(format!("The workspace {name} is deleted."))
        .then_to(console.link("/workspaces", &[]));
    let rename = "renameWorkspace(name: String!, newName: String!)";
    let rename = entries::renaming(console, rename, name, "/workspace");
    let members =
        Table::new(&["User", "Role", ""], rows).or("Nobody has a role in this workspace alone.");
    Ok(Page::new(&text(&workspace["label"]))
        .card(Card::new("Members").with(members).with(pager).with(add.in_line().when(may_assign)))
        .card(Card::half("Details").with(details.quiet()))
        .card(Card::half("Rename").with(rename.when(console.can(WORKSPACES_MANAGE))))
        .card(Card::half("Delete").with(delete)))
}
