//! Record types: their fields, filters and pages.
