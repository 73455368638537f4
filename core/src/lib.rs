#![doc = include_str!("../README.md")]

mod account;
mod bill;
mod counter;
mod engine;
mod error;
mod example;
mod field;
mod id;
mod money;
mod plan;
mod pricing;
mod product;
mod registry;
mod sheet;
mod show;
mod suggest;
mod tally;
#[cfg(feature = "text")]
pub mod text;
mod time;

pub use account::{Account, Gift, Order, Setting};
pub use bill::{
    Alert, AlertKind, Alternative, Balance, Bill, FORMAT_VERSION, HourlyLine, Invoice, Line,
    LineKind, Note, NoteKind, PackKind, PackState, PackStatus, RefundAnswer, ServiceChange,
    ServiceState, Statement,
};
pub use counter::{
    Count, Overlap, PeakReading, PerCall, Quantity, Row, StartedBlocks, StartedSeconds, UnitCounter,
};
pub use engine::{View, bill};
pub use error::{Entry, Error, ErrorKind, Result};
pub use example::{Example, Figure};
pub use field::{Call, Field, FieldKind, Value};
pub use id::{Id, Name};
pub use money::{Currency, Price};
pub use plan::{Plan, PlanOptions, Purchase, WhatIf, plan};
pub use pricing::{Charge, Flat, Period, PrepaidOnly, PricingModel, TierBasis, TierTable, Tiers};
pub use product::{
    Alerts, Arrears, DrawOrder, Grant, Meter, PriceList, Product, ProductBuilder, Refunds,
    Settlement, Topic, Unit, Vendor,
};
pub use registry::registered;
pub use rust_decimal::Decimal;
pub use sheet::{Sheet, SheetList, SheetMeter, SheetPack, SheetTerms};
pub use tally::Tally;
pub use time::{Month, Time, Zone};

/// What the user of a product needs. Each product crate re-exports it.
pub mod prelude {
    pub use chrono::{DateTime, FixedOffset};

    pub use crate::{
        Account, Alert, AlertKind, Alternative, Balance, Bill, Call, Decimal, Entry, Error,
        ErrorKind, Gift, HourlyLine, Id, Invoice, Line, LineKind, Month, Note, NoteKind, Order,
        PackKind, PackState, PackStatus, Plan, PlanOptions, Product, Purchase, RefundAnswer,
        Result, ServiceChange, ServiceState, Setting, Statement, Tally, TierBasis, Time, View,
        WhatIf, Zone, bill, plan,
    };
}

#[doc(hidden)]
pub mod __private {
    pub use inventory;

    pub use crate::registry::Registration;
}
