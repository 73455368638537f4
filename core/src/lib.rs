#![doc = include_str!("../README.md")]

// A module uses only its own floor and those below it.

// Floor 1: time, money, ids and errors.
mod error;
#[macro_use]
mod id;
mod money;
mod show;
mod suggest;
mod time;

// Floor 2: a product, with its meters, counters, pricing models, price lists and policies.
mod counter;
mod failure;
mod field;
mod pricing;
mod product;
mod registry;
mod settings;
mod unit;

// Floor 3: an account and its usage.
mod account;
mod allowance;
mod discount;
mod holding;
mod saved;
mod tally;

// Floor 4: the engine and its results.
mod engine;

// Floor 5: what is worked out from a bill.
mod allocate;
mod example;
mod forecast;
mod history;
mod listing;
mod plan;
mod probe;
mod reconcile;
mod sheet;
mod tab;
#[cfg(feature = "text")]
pub mod text;

pub use account::{Account, Gift, Order};
pub use allocate::{
    allocate,
    results::{Allocation, SharedCosts},
    shares::{GroupName, Share, ShareOfMeter, Shares},
};
pub use counter::{
    Count, Overlap, PeakReading, PerCall, Quantity, Row, StartedBlocks, StartedSeconds, UnitCounter,
};
pub use discount::{Discount, DiscountOn};
pub use engine::{
    bill::bill,
    note::{Note, NoteKind},
    results::{
        Alert, AlertKind, Alternative, Balance, Bill, FORMAT_VERSION, HourlyLine, Invoice, Line,
        LineKind, PackState, PackStatus, PriceSource, RefundAnswer, ServiceChange, ServiceState,
        Statement,
    },
    view::View,
};
pub use error::{Entry, Error, ErrorKind, Result};
pub use example::{Example, Figure};
pub use failure::{FailedCalls, is_failure};
pub use field::{Call, Field, FieldKind, Value};
pub use forecast::{
    ForecastOptions, forecast,
    results::{Forecast, Pace, ProductForecast, QuotaForecast},
};
pub use history::History;
pub use holding::PackKind;
pub use id::{Id, Name};
pub use listing::{ListedBand, ListedGrant, ListedMeter, ListedPack, Listing};
pub use money::{Currency, Price};
pub use plan::{Plan, PlanOptions, Purchase, WhatIf, plan};
pub use pricing::{
    flat::{Flat, PrepaidOnly, Unpriced},
    model::{Charge, Period, PricingModel, StockModel, StockTier},
    tiers::{TierTable, Tiers},
};
pub use product::{
    band::{Band, Holidays, Weekday},
    builder::ProductBuilder,
    definition::Product,
    grant::Grant,
    meter::Meter,
    notice::{Notice, NoticeKind},
    policy::{Alerts, Arrears, DrawOrder, Refunds, Settlement, Topic},
    price_list::PriceList,
    table::{Column, Table},
    vendor::Vendor,
};
pub use reconcile::{
    ReconcileOptions, reconcile,
    results::{Amounts, Cause, CauseKind, Comparison, NotCovered, Reconciliation, SteadyDiscount},
    theirs::{Transaction, VendorBill, VendorRow},
};
pub use registry::registered;
pub use rust_decimal::Decimal;
pub use saved::shape::SavedTally;
pub use settings::{Setting, TierBasis};
pub use sheet::{Sheet, SheetList, SheetMeter, SheetPack, SheetTerms};
pub use tab::{
    Tab,
    receipt::{Drawn, MeterReceipt, Receipt, ReceiptAlert},
};
pub use tally::{Tally, groups::Group};
pub use time::{Month, Time, Zone};
pub use unit::Unit;

/// What the user of a product needs. Each product crate re-exports it.
pub mod prelude {
    pub use chrono::{DateTime, FixedOffset};

    pub use crate::{
        Account, Alert, AlertKind, Allocation, Alternative, Balance, Bill, Call, Decimal, Discount,
        DiscountOn, Drawn, Entry, Error, ErrorKind, Forecast, ForecastOptions, Gift, Group,
        HourlyLine, Id, Invoice, Line, LineKind, MeterReceipt, Month, Note, NoteKind, Order,
        PackKind, PackState, PackStatus, Plan, PlanOptions, PriceSource, Product, Purchase,
        Receipt, ReceiptAlert, RefundAnswer, Result, SavedTally, ServiceChange, ServiceState,
        Setting, Statement, Tab, Tally, TierBasis, Time, Unit, View, WhatIf, Zone, allocate, bill,
        forecast, plan,
    };
}

#[doc(hidden)]
pub mod __private {
    pub use inventory;

    pub use crate::registry::Registration;
}
