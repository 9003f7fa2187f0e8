//! The numbers of the TIFF and EXIF tags in use.

pub const SUBFILE_TYPE: u16 = 254;
pub const WIDTH: u16 = 256;
pub const HEIGHT: u16 = 257;
pub const BITS_PER_SAMPLE: u16 = 258;
pub const COMPRESSION: u16 = 259;
pub const PHOTOMETRIC: u16 = 262;
pub const FILL_ORDER: u16 = 266;
pub const DESCRIPTION: u16 = 270;
pub const STRIP_OFFSETS: u16 = 273;
pub const ORIENTATION: u16 = 274;
pub const SAMPLES_PER_PIXEL: u16 = 277;
pub const ROWS_PER_STRIP: u16 = 278;
pub const STRIP_BYTES: u16 = 279;
pub const X_RESOLUTION: u16 = 282;
pub const Y_RESOLUTION: u16 = 283;
pub const PLANAR: u16 = 284;
pub const RESOLUTION_UNIT: u16 = 296;
pub const PREDICTOR: u16 = 317;
pub const PALETTE: u16 = 320;
pub const TILE_WIDTH: u16 = 322;
pub const TILE_HEIGHT: u16 = 323;
pub const TILE_OFFSETS: u16 = 324;
pub const TILE_BYTES: u16 = 325;
pub const SUB_IMAGES: u16 = 330;
pub const EXTRA_SAMPLES: u16 = 338;
pub const SAMPLE_FORMAT: u16 = 339;
pub const JPEG_TABLES: u16 = 347;
pub const LUMA_WEIGHTS: u16 = 529;
pub const CHROMA_SUBSAMPLING: u16 = 530;
pub const REFERENCE_LEVELS: u16 = 532;
pub const DEPTH: u16 = 32997;
pub const EXIF: u16 = 34665;
pub const ICC_PROFILE: u16 = 34675;
pub const GPS: u16 = 34853;
pub const EXIF_WIDTH: u16 = 40962;
pub const EXIF_HEIGHT: u16 = 40963;
pub const SENSOR_X_RESOLUTION: u16 = 41486;
pub const SENSOR_Y_RESOLUTION: u16 = 41487;
pub const INTEROPERABILITY: u16 = 40965;
pub const IMAGEJ_LENGTHS: u16 = 50838;
pub const IMAGEJ_BLOCKS: u16 = 50839;

/// Tags that point to a directory of their own.
pub const NESTED: [u16; 3] = [EXIF, GPS, INTEROPERABILITY];

/// Tags that tell of the picture and not of its storage. The bare numbers are the document's name,
/// the camera's make and model, software, date, artist, rating and copyright.
pub const DESCRIPTIVE: [u16; 11] =
    [269, DESCRIPTION, 271, 272, 305, 306, 315, 18246, 33432, EXIF, GPS];
