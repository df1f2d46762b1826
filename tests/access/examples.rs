//! The `tests` of site files, and `varco test`.

use varco_configuration::expectations::{self, Outcome};
use varco_site::SiteFile;

use crate::support::{CRM, HELPDESK, LEADS, PORTAL, Store, Varco, WORKSPACES, edited};

async fn run(varco: &Varco, site: &str) -> (Outcome, String) {
    let file = SiteFile::parse("site.yaml", site.as_bytes()).unwrap();
    let outcome = expectations::run(&varco.operator().await, &file.document.tests).await.unwrap();
    let failures = file.describe(&outcome.failures);
    (outcome, failures)
}

#[tokio::test]
async fn every_example_meets_its_own_expectations() {
    for site in [PORTAL, CRM, HELPDESK, LEADS, WORKSPACES] {
        let (outcome, failures) = run(&Varco::start(site).await, site).await;
        assert_eq!(outcome.failed, 0, "{failures}");
        assert!(outcome.passed > 10);
    }
}

#[tokio::test]
async fn each_kind_of_wrong_expectation_fails_with_its_reason() {
    let varco = Varco::start(CRM).await;
    let site = CRM.split_once("\ntests:").unwrap().0;
    for (test, reason) in [
        ("as: sales1, read: {Account: []}", "sales1 can read `a-sales1`, but should not"),
        ("as: sales1, read: {Account: []}", "the user is the owner"),
        ("as: sales1, write: {Account: [a-sales1, a-ceo]}", "no rule shares it at that level"),
        ("as: sales2, delete: {Ticket: [queued]}", "it lacks the right `delete`"),
        ("as: leaver, read: {Account: [a-leaver]}", "leaver is inactive"),
        ("read: {Faq: [faq]}", "an anonymous caller cannot read `faq`"),
        ("as: ceo, hidden: {Account/a-ceo: []}", "hidden from ceo are [bankDetails], not []"),
        ("as: sales1, hidden: {Account/a-ceo: []}", "cannot read that record at all"),
        ("as: ceo, can: [users.read]", "ceo cannot `users.read`, but should"),
        ("as: admin, cannot: [users.read]", "their roles are: Administrator"),
        ("as: auditor, creates: {Faq: true}", "auditor cannot create a record of Faq"),
        ("as: sale1, read: {Faq: []}", "`sales1`"),
        ("as: sales1, read: {Fak: []}", "`Faq`"),
        ("as: sales1, read: {Faq: [faq, fag]}", "`fag`"),
        ("as: sales1, cannot: [users.raed]", "`users.read`"),
    ] {
        let (outcome, failures) = run(&varco, &format!("{site}\ntests: [{{{test}}}]")).await;
        assert_eq!((outcome.passed, outcome.failed), (0, 1), "{test}");
        assert!(failures.contains(reason), "{test}: {failures}");
    }
}

#[tokio::test]
async fn the_command_fails_with_the_line_of_a_wrong_expectation() {
    let store = Store::new().await;
    store.write("leads.yaml", LEADS);
    assert!(store.output(&["test", "leads.yaml"]).ends_with("passed, 0 failed"));

    let wrong = edited(LEADS, "Note: [n-handler]}", "Note: [n-handler, n-open]}");
    let line = wrong.lines().position(|line| line.contains("n-handler, n-open")).unwrap() + 1;
    store.write("leads.yaml", &wrong);
    let finished = store.run(&["test", "leads.yaml"]);
    assert!(!finished.success);
    for part in [&format!("leads.yaml:{line}"), "`task` leads to no Task", "1 failed"] {
        assert!(finished.out.contains(part), "{part}: {}", finished.out);
    }
}
