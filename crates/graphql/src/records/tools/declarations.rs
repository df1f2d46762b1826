//! The types and root fields of each record type's tools.

use varco_core::limits::{DEFAULT_PAGE_SIZE, MAX_PAGE_SIZE};
use varco_site::{
    model::{ChangeKind, Model, RecordType},
    names::SchemaNames,
};

use crate::records::declarations::{Declaration, Kind, Member, declare, expected_version, member};

pub fn types(model: &Model) -> Vec<Declaration> {
    let kinds = ChangeKind::ALL
        .map(|kind| member(kind.as_str(), "", format!("It was {}.", kind.as_str().to_lowercase())));
    let kind = declare(Kind::Enum, "RecordChangeKind", "What happened to a record.", kinds);
    model.enabled().filter(|of| of.is_own()).flat_map(types_of).chain([kind]).collect()
}

fn types_of(of: &RecordType) -> [Declaration; 3] {
    let name = &of.name;
    let names = SchemaNames::of(of);
    [
        declare(
            Kind::Input,
            &names.upsert_input,
            format!("One {name} to create or update."),
            upsert_arguments(&names),
        ),
        declare(
            Kind::Object,
            &names.feed,
            format!("A page of the changes to {name} records, oldest first."),
            [
                member("entries", format!("[{}!]!", names.feed_entry), "The changes."),
                member("cursor", "String!", "Keep it, and pass it as `after` to get what follows."),
                member(
                    "hasMore",
                    "Boolean!",
                    "Whether to ask again at once, even after a short page.",
                ),
            ],
        ),
        declare(
            Kind::Object,
            &names.feed_entry,
            format!("One change to one {name}."),
            [
                member("kind", "RecordChangeKind!", "What happened."),
                member("id", "ID!", "The record's id."),
                member("key", "String", "The key that it has now, or had when it was deleted."),
                member(
                    "origin",
                    "String",
                    "The username of whoever made the change, if a user did.",
                ),
                member("changedAt", "DateTime!", "When it happened."),
                member("record", name, "The record as it is now; null if it is deleted."),
            ],
        ),
    ]
}

fn upsert_arguments(names: &SchemaNames) -> Vec<Member> {
    let version = expected_version();
    let description = format!("{} 0 means that it must not exist yet.", version.description);
    vec![
        member("key", "String!", "Its unique name in another system."),
        member("input", format!("{}!", names.update_input), "The fields to set."),
        Member { description, ..version },
    ]
}

fn first(what: &str) -> Member {
    let description =
        format!("How many {what}: {DEFAULT_PAGE_SIZE} by default, at most {MAX_PAGE_SIZE}.");
    member("first", "Int", description)
}

pub fn queries(of: &RecordType) -> [Member; 2] {
    let name = &of.name;
    let names = SchemaNames::of(of);
    let follow =
        format!("The changes to the {name} records that the caller may read. Needs `export`.");
    let duplicates = format!(
        "Sets of {name} records that are alike in the fields named, whatever their case, accents and punctuation. Needs `merge`."
    );
    [
        Member {
            arguments: vec![
                member(
                    "after",
                    "String",
                    "The cursor of the last page. Without it, from the start.",
                ),
                first("changes"),
                member("skipOwn", "Boolean", "Leave out the changes whose origin is the caller."),
            ],
            ..member(&names.follow, &names.feed, follow)
        },
        Member {
            arguments: vec![
                member("by", "[String!]!", "The fields that must all be filled and alike."),
                member("where", &names.filter, "Compare only the records that match."),
                first("sets"),
                member("after", "ID", "The id of the first record of the last set seen."),
            ],
            ..member(&names.duplicates, format!("[[{name}!]!]"), duplicates)
        },
    ]
}

pub fn mutations(of: &RecordType) -> [Member; 3] {
    let name = &of.name;
    let names = SchemaNames::of(of);
    let upsert = format!("Updates the {name} with that key, or creates it. Needs `import`.");
    let upsert_many = format!(
        "Upserts up to {MAX_PAGE_SIZE} {name} records in order, all or nothing. Needs `import`."
    );
    let merge = format!(
        "Makes two {name} records one, and moves every link to the one that is kept. Needs `merge`."
    );
    [
        Member { arguments: upsert_arguments(&names), ..member(&names.upsert, name, upsert) },
        Member {
            arguments: vec![member("items", format!("[{}!]!", names.upsert_input), "The records.")],
            ..member(&names.upsert_many, format!("[{name}]"), upsert_many)
        },
        Member {
            arguments: vec![
                member("keep", "ID!", "The record that stays."),
                member("remove", "ID!", "The record that is deleted."),
                member(
                    "take",
                    "[String!]",
                    "The fields whose values come from `remove`; also `key`, `owner` and `workspace`.",
                ),
            ],
            ..member(&names.merge, name, merge)
        },
    ]
}

pub const INVITE: &str = "inviteContacts";

pub fn invite(contact: &RecordType) -> Member {
    let arguments = vec![
        member("where", format!("{}!", SchemaNames::of(contact).filter), "Which contacts."),
        member("roles", "[String!]", "The roles that each gets on accepting."),
        member("expiresAt", "DateTime", "When the invitations expire."),
        member("dryRun", "Boolean", "Only count."),
    ];
    let description = "Mails an invitation to each matching contact that has an address, and neither \
                       a user nor an open invitation. Returns how many. Needs `invitations.write`.";
    Member { arguments, ..member(INVITE, "Int", description) }
}
