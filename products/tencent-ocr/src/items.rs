//! Which APIs count towards which billing item.

use ratebook_core::Meter;

use crate::{
    counter::Found,
    names::{Api, Item::*},
};

pub(crate) fn meters() -> Vec<Meter> {
    vec![
        Meter::calls(GeneralBasic, [Api::GeneralBasic]),
        Meter::calls(GeneralAccurate, [Api::GeneralAccurate]),
        Meter::calls(Handwriting, [Api::GeneralHandwriting]),
        Meter::calls(English, [Api::English]),
        Meter::calls(Tables, [Api::RecognizeTable, Api::RecognizeTableAccurate]),
        Meter::calls(ImageText, [Api::Advertise, Api::Qrcode, Api::TextDetect]),
        Meter::calls(IdCard, [Api::IdCard]),
        Meter::calls(BankCard, [Api::BankCard]),
        Meter::calls(DrivingLicense, [Api::DriverLicense, Api::VehicleLicense]),
        Meter::calls(BusinessLicense, [Api::BizLicense]),
        Meter::calls(
            Certificate,
            [
                Api::Passport,
                Api::MlidPassport,
                Api::Permit,
                Api::MainlandPermit,
                Api::HmtResidentPermit,
                Api::HkIdCard,
                Api::VehicleRegCert,
                Api::ClassifyDetect,
                Api::EnterpriseLicense,
                Api::EstateCert,
                Api::Institution,
                Api::OrgCodeCert,
                Api::PropOwnerCert,
                Api::ResidenceBooklet,
            ],
        ),
        Meter::calls(BusinessCard, [Api::BusinessCard]),
        Meter::calls(AnyReceipt, [Api::RecognizeGeneralInvoice]),
        Meter::calls(VatInvoice, [Api::VatInvoice]),
        Meter::calls(
            LargeReceipt,
            [
                Api::VerifyOfdVatInvoice,
                Api::BankSlip,
                Api::RecognizeOnlineTaxiItinerary,
                Api::FinanBill,
            ],
        )
        .counts([Api::MixedInvoice], Found::LARGE),
        Meter::calls(
            SmallReceipt,
            [
                Api::DutyPaidProof,
                Api::FinanBillSlice,
                Api::BusInvoice,
                Api::FlightInvoice,
                Api::InvoiceGeneral,
                Api::MixedInvoiceDetect,
                Api::QuotaInvoice,
                Api::ShipInvoice,
                Api::TaxiInvoice,
                Api::TollInvoice,
                Api::TrainTicket,
                Api::VatRollInvoice,
            ],
        )
        .counts([Api::MixedInvoice], Found::SMALL),
        Meter::calls(MedicalReceipt, [Api::RecognizeMedicalInvoice]),
        Meter::calls(Waybill, [Api::Waybill]),
        Meter::calls(TradeDocument, [Api::InsuranceBill, Api::Seal, Api::EduPaper, Api::Formula]),
        Meter::calls(LicensePlate, [Api::LicensePlate]),
        Meter::calls(Vin, [Api::Vin]),
        Meter::calls(Structured, [Api::SmartStructuralV2, Api::SmartStructural]),
        Meter::calls(Enhancement, [Api::ImageEnhancement]),
        Meter::calls(GeneralEfficient, [Api::GeneralEfficient]),
        Meter::calls(GeneralFast, [Api::GeneralFast]),
        Meter::calls(Arithmetic, [Api::Arithmetic]),
    ]
}
