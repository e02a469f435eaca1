package tracegate.result.values;

import java.util.Optional;
import tracegate.compiler.ir.Op;
import tracegate.target.cgroup.Owner;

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
    IP,
    // The id of a cgroup, which is shown by one of its names.
    CGROUP,
    UNIT,
    CONTAINER,
    POD;

    public static Display of(Owner.Kind kind) {
        return valueOf(kind.name());
    }

    public Optional<Owner.Kind> nameOfCgroup() {
        return Optional.ofNullable(
                switch (this) {
                    case CGROUP -> Owner.Kind.CGROUP;
                    case UNIT -> Owner.Kind.UNIT;
                    case CONTAINER -> Owner.Kind.CONTAINER;
                    case POD -> Owner.Kind.POD;
                    default -> null;
                });
    }
}
