//! The names that files and bills use.

pub(crate) const PAGE: &str = "Tencent Cloud, 文字识别 计费概述";

ratebook_core::ids! {
    /// The APIs, by their `Action`.
    pub enum Api {
        GeneralBasic = "GeneralBasicOCR" | "通用印刷体识别",
        GeneralAccurate = "GeneralAccurateOCR" | "通用印刷体识别（高精度版）",
        GeneralHandwriting = "GeneralHandwritingOCR" | "通用手写体识别",
        English = "EnglishOCR" | "英文识别",
        RecognizeTable = "RecognizeTableOCR" | "表格识别（V2）",
        RecognizeTableAccurate = "RecognizeTableAccurateOCR" | "表格识别（V3）",
        Advertise = "AdvertiseOCR" | "广告文字识别",
        Qrcode = "QrcodeOCR" | "二维码和条形码识别",
        TextDetect = "TextDetect" | "快速文本检测",
        IdCard = "IDCardOCR" | "身份证识别",
        BankCard = "BankCardOCR" | "银行卡识别",
        DriverLicense = "DriverLicenseOCR" | "驾驶证识别",
        VehicleLicense = "VehicleLicenseOCR" | "行驶证识别",
        BizLicense = "BizLicenseOCR" | "营业执照识别",
        Passport = "PassportOCR" | "护照识别（中国大陆地区护照）",
        MlidPassport = "MLIDPassportOCR" | "护照识别（港澳台地区及境外护照）",
        Permit = "PermitOCR" | "港澳台通行证识别",
        MainlandPermit = "MainlandPermitOCR" | "港澳台来往内地通行证识别",
        HmtResidentPermit = "HmtResidentPermitOCR" | "港澳台居住证识别",
        HkIdCard = "HKIDCardOCR" | "中国香港身份证识别",
        VehicleRegCert = "VehicleRegCertOCR" | "机动车登记证书识别",
        ClassifyDetect = "ClassifyDetectOCR" | "智能卡证分类",
        EnterpriseLicense = "EnterpriseLicenseOCR" | "企业证照识别",
        EstateCert = "EstateCertOCR" | "不动产权证识别",
        Institution = "InstitutionOCR" | "事业单位法人证书识别",
        OrgCodeCert = "OrgCodeCertOCR" | "组织机构代码证识别",
        PropOwnerCert = "PropOwnerCertOCR" | "房产证识别",
        ResidenceBooklet = "ResidenceBookletOCR" | "户口本识别",
        BusinessCard = "BusinessCardOCR" | "名片识别",
        RecognizeGeneralInvoice = "RecognizeGeneralInvoice" | "通用票据识别（高级版）",
        VatInvoice = "VatInvoiceOCR" | "增值税发票识别",
        VerifyOfdVatInvoice = "VerifyOfdVatInvoiceOCR" | "OFD 发票识别",
        BankSlip = "BankSlipOCR" | "银行回单识别",
        RecognizeOnlineTaxiItinerary = "RecognizeOnlineTaxiItineraryOCR" | "网约车行程单识别",
        FinanBill = "FinanBillOCR" | "金融票据整单识别",
        DutyPaidProof = "DutyPaidProofOCR" | "完税证明识别",
        FinanBillSlice = "FinanBillSliceOCR" | "金融票据切片识别",
        BusInvoice = "BusInvoiceOCR" | "汽车票识别",
        FlightInvoice = "FlightInvoiceOCR" | "机票行程单识别",
        InvoiceGeneral = "InvoiceGeneralOCR" | "通用机打发票识别",
        MixedInvoiceDetect = "MixedInvoiceDetect" | "混贴票据分类",
        QuotaInvoice = "QuotaInvoiceOCR" | "定额发票识别",
        ShipInvoice = "ShipInvoiceOCR" | "轮船票识别",
        TaxiInvoice = "TaxiInvoiceOCR" | "出租车发票识别",
        TollInvoice = "TollInvoiceOCR" | "过路过桥费发票识别",
        TrainTicket = "TrainTicketOCR" | "火车票识别",
        VatRollInvoice = "VatRollInvoiceOCR" | "增值税发票（卷票）识别",
        RecognizeMedicalInvoice = "RecognizeMedicalInvoiceOCR" | "医疗票据识别",
        Waybill = "WaybillOCR" | "运单识别",
        InsuranceBill = "InsuranceBillOCR" | "保险单据识别",
        Seal = "SealOCR" | "印章识别",
        EduPaper = "EduPaperOCR" | "数学试题识别",
        Formula = "FormulaOCR" | "数学公式识别",
        LicensePlate = "LicensePlateOCR" | "车牌识别",
        Vin = "VinOCR" | "车辆 VIN 码识别",
        SmartStructuralV2 = "SmartStructuralOCRV2" | "智能结构化识别 V2",
        SmartStructural = "SmartStructuralOCR" | "智能结构化识别",
        ImageEnhancement = "ImageEnhancement" | "文本图像增强",
        GeneralEfficient = "GeneralEfficientOCR" | "通用印刷体识别（精简版）",
        GeneralFast = "GeneralFastOCR" | "通用印刷体识别（高速版）",
        Arithmetic = "ArithmeticOCR" | "算式识别",
        MixedInvoice = "MixedInvoiceOCR" | "混贴票据识别",
    }

    /// Actions that the price table does not list. Their calls are unpriced.
    pub enum UnpricedApi {
        Unlisted = "unlisted"
            | "TableOCR" | "CarInvoiceOCR" | "RecognizeContainerOCR"
            | "RideHailingDriverLicenseOCR" | "RideHailingTransportLicenseOCR" | "MLIDCardOCR"
            | "RecognizeThaiIDCardOCR" | "RecognizeEncryptedIDCardOCR"
            | "RecognizeGeneralCardWarn" | "RecognizeGeneralTextImageWarn"
            | "RecognizeFormulaOCR" | "RecognizeStoreName" | "ClassifyStoreName"
            | "ExtractDocBasic" | "ExtractDocMulti" | "ExtractDocMultiPro" | "QuestionOCR"
            | "QuestionSplitOCR" | "HandwritingEssayOCR",
    }

    /// The billing items (计费项). Each is a meter with its own quota, packs and tier count.
    pub enum Item {
        GeneralBasic = "general-basic" | "通用印刷体识别",
        GeneralAccurate = "general-accurate" | "通用印刷体识别（高精度版）",
        Handwriting = "handwriting" | "通用手写体识别",
        English = "english" | "英文识别",
        Tables = "table" | "表格识别",
        ImageText = "image-text" | "图片文字识别（基础版）",
        IdCard = "id-card" | "身份证识别",
        BankCard = "bank-card" | "银行卡识别",
        DrivingLicense = "driving-license" | "行驶证/驾驶证识别",
        BusinessLicense = "business-license" | "营业执照识别",
        Certificate = "certificate" | "通用证照识别",
        BusinessCard = "business-card" | "名片识别",
        AnyReceipt = "any-receipt" | "通用票据识别（高级版）",
        VatInvoice = "vat-invoice" | "增值税发票识别",
        LargeReceipt = "large-receipt" | "通用票据识别（大票）",
        SmallReceipt = "small-receipt" | "通用票据识别（小票）",
        MedicalReceipt = "medical-receipt" | "医疗票据识别",
        Waybill = "waybill" | "运单识别",
        TradeDocument = "trade-document" | "行业文档识别",
        LicensePlate = "license-plate" | "车牌识别",
        Vin = "vin" | "车辆 VIN 码识别",
        Structured = "structured" | "智能结构化识别",
        Enhancement = "enhancement" | "文本图像增强",
        GeneralEfficient = "general-efficient" | "通用印刷体识别（精简版）",
        GeneralFast = "general-fast" | "通用印刷体识别（高速版）",
        Arithmetic = "arithmetic" | "算式识别",
    }

    /// The packs on sale, for each item.
    pub enum Pack { K1 = "1k", K10 = "10k", K100 = "100k", M1 = "1m", M10 = "10m" }
}
