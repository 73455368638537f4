#![doc = include_str!("../README.md")]

// Each module uses only those that are declared before it.
#[macro_use]
mod base;

mod catalog;

mod usage;

mod billing;

mod analysis;

#[cfg(feature = "text")]
pub mod text;

pub use rust_decimal::Decimal;

pub use crate::{
    analysis::{
        allocate::{
            allocate,
            results::{Allocation, SharedCosts},
            shares::{GroupName, Share, ShareOfMeter, Shares},
        },
        forecast::{
            ForecastOptions, forecast,
            results::{Forecast, Pace, ProductForecast, QuotaForecast},
        },
        history::History,
        plan::{Plan, PlanOptions, Purchase, WhatIf, plan},
        reconcile::{
            ReconcileOptions, reconcile,
            results::{
                Amounts, Cause, CauseKind, Comparison, ItemComparison, NotCovered, Reconciliation,
                SteadyDiscount,
            },
            vendor_bill::{Transaction, VendorBill, VendorRow},
        },
    },
    base::{
        error::{Entry, Error, ErrorKind, Result},
        id::{Id, Name},
        money::{Currency, Price},
        place::Place,
        time::{Month, Time, Zone},
    },
    billing::{
        bill::bill,
        cost::{Cost, CostLine},
        example::{Example, Figure},
        note::{Note, NoteCode, NoteKind},
        results::{
            Alert, AlertKind, Alternative, Balance, Bill, FORMAT_VERSION, HourlyLine, Invoice,
            Line, LineKind, PackState, PackStatus, PriceSource, RefundAnswer, ServiceChange,
            ServiceState, Statement,
        },
        sheet::{Sheet, SheetList, SheetMeter, SheetPack, SheetTerms},
        tab::{
            Tab,
            receipt::{Drawn, MeterReceipt, Receipt, ReceiptAlert},
        },
        view::View,
    },
    catalog::{
        band::{Band, Holidays, Weekday},
        builder::ProductBuilder,
        counter::{
            Count, Overlap, PeakReading, PerCall, Quantity, Row, StartedBlocks, StartedSeconds,
            UnitCounter,
        },
        failure::{FailedCalls, is_failure},
        field::{Call, Field, FieldKind, Value},
        formula::Formula,
        grant::Grant,
        listing::{ListedBand, ListedGrant, ListedMeter, ListedPack, Listing},
        meter::Meter,
        models::{
            columns::ModelColumn,
            declaration::{Factor, FactorOn, ModelPrices, PriceRow},
            kind::TokenKind,
            table::ModelTable,
        },
        notice::{Notice, NoticeKind},
        policy::{Alerts, Arrears, DrawOrder, Refunds, Settlement, Topic},
        price_list::PriceList,
        pricing::{
            flat::{Flat, PrepaidOnly, Unpriced},
            model::{Charge, Period, PricingModel, StockModel, StockTier},
            tiers::{TierTable, Tiers},
        },
        product::Product,
        registry::registered,
        settings::{Setting, TierBasis},
        table::{Column, Table},
        unit::Unit,
        vendor::Vendor,
    },
    usage::{
        account::{Account, Gift, Order},
        discount::{Discount, DiscountOn},
        holding::PackKind,
        saved::shape::SavedTally,
        tally::{Tally, groups::Group},
    },
};

/// What the user of a product needs. Each product crate re-exports it.
pub mod prelude {
    pub use chrono::{DateTime, FixedOffset};

    pub use crate::{
        Account, Alert, AlertKind, Allocation, Alternative, Balance, Bill, Call, Decimal, Discount,
        DiscountOn, Drawn, Entry, Error, ErrorKind, Forecast, ForecastOptions, Gift, Group,
        HourlyLine, Id, Invoice, Line, LineKind, MeterReceipt, Month, Note, NoteCode, NoteKind,
        Order, PackKind, PackState, PackStatus, Plan, PlanOptions, PriceSource, Product, Purchase,
        Receipt, ReceiptAlert, RefundAnswer, Result, SavedTally, ServiceChange, ServiceState,
        Setting, Statement, Tab, Tally, TierBasis, Time, TokenKind, Unit, View, WhatIf, Zone,
        allocate, bill, forecast, plan,
    };
}

#[doc(hidden)]
pub mod __private {
    pub use inventory;

    pub use crate::{
        base::intern,
        catalog::registry::Registration,
        usage::tally::{
            counted::CountedRow,
            row::{Api, ResolvedRow, RowValues, TokenCounts},
        },
    };
}

// How `ratebook-files` finds usage that is given twice. It is no part of the API, and may change.
#[doc(hidden)]
pub use usage::saved::footprint::Footprint;
