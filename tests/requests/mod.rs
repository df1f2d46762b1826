//! What a GraphQL request may be, and may cost.
