// The constants of Zephyr's <zephyr/net/tftp.h>, under the same names.

export const TFTP_BLOCK_SIZE = 512;
export const TFTP_HEADER_SIZE = 4;
export const TFTPC_MAX_BUF_SIZE = 516;

export const TFTP_EVT_DATA = 0;
export const TFTP_EVT_ERROR = 1;

export const TFTPC_SUCCESS = 0;
export const TFTPC_DUPLICATE_DATA = -1;
export const TFTPC_BUFFER_OVERFLOW = -2;
export const TFTPC_UNKNOWN_FAILURE = -3;
export const TFTPC_REMOTE_ERROR = -4;
export const TFTPC_RETRIES_EXHAUSTED = -5;
