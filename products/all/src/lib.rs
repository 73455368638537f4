#![doc = include_str!("../README.md")]

pub use ratebook_core::registered;

use ratebook_chatopera as _;
use ratebook_deepseek as _;
use ratebook_tencent_api_gateway as _;
use ratebook_tencent_fmu as _;
use ratebook_tencent_soe as _;
use ratebook_tencent_vat_invoice as _;
