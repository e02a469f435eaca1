package tracegate.result.values;

import tracegate.compiler.ir.Op;

/** How the bytes of a collected value are shown. */
public enum Display {
    /** As the value's type suggests. */
    VALUE,
    /** Up to a NUL. */
    TEXT,
    /** Text of a known length. Its note is 1 if there was more. */
    COUNTED_TEXT,
    /** The bytes in hexadecimal. */
    BYTES,
    /** The bytes as they are, for a {@link Gloss}. The note is 1 if there were more. */
    RAW,

    /** Strings, one after another. Their note is as {@link Op.CopyResult} gives it. */
    STRINGS,
    HEX,
    ERRNO,
    SYSCALL,
    SIGNAL,
    CAPABILITY,
    SYMBOL,
    /** A symbol of a program that is traced by its file. Its note has the ids of the thread. */
    USER_SYMBOL,
    /** The number of a stack. */
    STACK,

    /** A packet from its network header on. Its note has its whole length, and in the low 16 bits its EtherType. */
    PACKET,
    /** An IP address, which is IPv6 if it has 16 bytes. */
    IP
}
