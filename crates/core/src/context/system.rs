//! Acting past the policy.

/// Why Varco acts as itself and not as its caller. Each function that asks no policy takes one, so a
/// search for `Reason::` finds every such place.
#[derive(Clone, Copy, Debug)]
pub enum Reason {
    /// Whoever runs a command holds the database anyway.
    CommandLine,
    /// The outbox and the audit chain have no caller.
    Background,
    /// Making or deleting an environment, once that has been allowed.
    EnvironmentLifecycle,
    /// A site's seed, and what its removals clear, once the change has been allowed.
    SiteChange,
    /// A site's tests, on a throw-away database.
    SiteTests,
    /// A user's own contact: its account and keys for their rights, and its names and address for their mail.
    UsersContact,
    /// The account that a customer's provider belongs to, and which contacts are in it.
    CustomerProvider,
    /// The contacts and the account of an invitation, and whether its author may still give it.
    Invitation,
    /// The steps of a workflow, which a holder of `workflows.write` has set.
    Workflow,
    /// A deleted user's records pass to the successor, whoever may see them.
    UserDeletion,
    /// Whether the record is there that an admin binds a role at, or makes a user for.
    Existence,
    /// The explorer reads as a user, and masks what its own caller may not see.
    Explorer,
    /// The users of a proposed change, for a holder of `roles.write`.
    Preview,
    /// The users that the rows of a file name.
    Import,
}

impl Reason {
    pub fn log(self) {
        tracing::trace!(reason = ?self, "acting as the system");
    }
}
