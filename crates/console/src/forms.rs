//! The kinds of form that a screen can offer, and the links between the pages of a list.

use serde_json::{Value, json};
use varco_handle::secrets;

use crate::{
    Console,
    view::{Act, Block, Cell, Form, Input, Run, Verb},
};

impl Console {
    /// Its id follows from what it does, so it is found again when the page is drawn for its POST.
    fn form(&self, label: &str, act: Act, what: &str, arguments: Value) -> Form {
        let id = format!("f{:.12}", secrets::hash(&format!("{label} {what} {arguments}")));
        let hidden = [Input::hidden("csrf", self.visitor.csrf()), Input::hidden("form", &id)];
        Form::new(id, label, self.here(&[]), act, arguments, hidden.into())
    }

    /// `field` is as for [`Self::ask`]. The names of the inputs are paths into its arguments.
    pub fn mutation(&self, label: &str, field: &str, arguments: Value) -> Form {
        self.form(label, Act::Mutate(field.to_owned()), field, arguments)
    }

    /// Changes an entry of the site, after showing who gains and loses by it. Its arguments are `name`
    /// and `input`, which holds keys of the site file.
    pub fn edit(&self, label: &str, section: &'static str, verb: Verb, arguments: Value) -> Form {
        let mut form = self.form(label, Act::Edit(section, verb), section, arguments);
        form.hidden.push(Input::hidden("revision", self.environment.site_revision));
        form
    }

    /// For what no single field of the schema does.
    pub fn use_case(&self, label: &str, run: Run, arguments: Value) -> Form {
        self.form(label, Act::Run(run), "run", arguments)
    }

    /// Opens another environment's console as a guest.
    pub fn entrance(&self, environment: &str) -> Form {
        self.form("Open", Act::Enter, "enter", json!({ "name": environment }))
    }

    /// Opens the screen at `path`, with its inputs as the query.
    pub fn filter(&self, label: &str, path: &str, inputs: Vec<Input>) -> Form {
        let filled = inputs.into_iter().map(|input| input.asked_by(&self.query));
        let id = format!("f{:.12}", secrets::hash(label));
        Form::new(id, label, self.link(path, &[]), Act::Open, json!({}), Vec::new())
            .inputs(filled.collect())
            .in_line()
            .quiet()
    }

    /// Posts to a route of the environment, which checks the origin as it does for any page.
    pub fn transfer(&self, label: &str, act: Act, path: &str) -> Form {
        let id = format!("f{:.12}", secrets::hash(path));
        let action = format!("{}{path}", self.environment.prefix());
        Form::new(id, label, action, act, json!({}), Vec::new()).quiet()
    }

    pub fn pager(&self, connection: &Value) -> Block {
        let info = &connection["pageInfo"];
        self.pager_to(info["endCursor"].as_str().filter(|_| info["hasNextPage"] == true))
    }

    /// `next` is the cursor of the next page, if there is one.
    pub fn pager_to(&self, next: Option<&str>) -> Block {
        let first = self.query.filled("after").map(|_| ("First page", ""));
        let pages = first.into_iter().chain(next.map(|cursor| ("Next page", cursor)));
        Block::row(pages.map(|(label, after)| Cell::button(label, self.here(&[("after", after)]))))
    }
}
