package tracegate.result.notation;

import static java.util.stream.Collectors.joining;

import java.util.BitSet;
import java.util.List;
import java.util.Map;
import tracegate.platform.linux.Errno;
import tracegate.platform.support.Bits;
import tracegate.result.data.Datum;
import tracegate.target.kernel.Macros;

/** The numbers that take more than a list of names. */
public final class Numbers {
    private static final int FILE_TYPE = 0170000;
    private static final Map<Integer, String> FILE_TYPES = Map.of(
            0010000,
            "S_IFIFO",
            0020000,
            "S_IFCHR",
            0040000,
            "S_IFDIR",
            0060000,
            "S_IFBLK",
            0100000,
            "S_IFREG",
            0120000,
            "S_IFLNK",
            0140000,
            "S_IFSOCK");

    /** From {@link #SET_UID} down. */
    private static final List<String> SPECIAL_MODES = List.of("S_ISUID", "S_ISGID", "S_ISVTX");

    private static final int SET_UID = 04000;

    /** Inside the kernel, that is. A program's dev_t has another layout. */
    private static final int MINOR_BITS = 20;

    private static final int STOPPED = 0x7f;
    private static final int CORE_DUMPED = 0x80;
    private static final int CONTINUED = 0xffff;

    private Numbers() {}

    /** Whether the result of a system call is an error's number. */
    public static boolean isError(long result) {
        return result < 0 && result >= -Errno.HIGHEST;
    }

    static long bitsOf(Datum.Int number) {
        return Bits.extend(number.value(), Math.max(1, number.type().size()) * Byte.SIZE, false);
    }

    static String hex(long bits) {
        return bits == 0 ? "0" : "0x" + Long.toHexString(bits);
    }

    static Notation resultOf(Notation success) {
        return (value, parts) -> Notation.numberIn(value)
                .flatMap(result -> isError(result.value())
                        ? Macros.errorName(-result.value()).map(name -> result.value() + " (" + name + ")")
                        : success.of(value, parts));
    }

    static String mode(Datum.Int number) {
        long bits = bitsOf(number);
        String type = FILE_TYPES.get((int) bits & FILE_TYPE);
        StringBuilder text = new StringBuilder(type == null ? "" : type + "|");
        long rest = type == null ? bits : bits & ~FILE_TYPE;
        for (int i = 0; i < SPECIAL_MODES.size(); i++) {
            if ((rest & SET_UID >> i) != 0) {
                text.append(SPECIAL_MODES.get(i)).append('|');
                rest &= ~(SET_UID >> i);
            }
        }
        return text.append(rest == 0 ? "" : "0")
                .append(Long.toOctalString(rest))
                .toString();
    }

    static String device(Datum.Int number) {
        return (bitsOf(number) >>> MINOR_BITS) + ":" + (number.value() & ((1 << MINOR_BITS) - 1));
    }

    static String signal(int number) {
        return Macros.signalName(number).orElseGet(() -> Integer.toString(number));
    }

    /** A set that has most signals is shown as the complement of the others. */
    static String signals(Datum.Int set) {
        boolean isComplement = Long.bitCount(set.value()) > Long.SIZE / 2;
        return BitSet.valueOf(new long[] {isComplement ? ~set.value() : set.value()}).stream()
                .mapToObj(bit -> signal(bit + 1))
                .collect(joining(" ", isComplement ? "~[" : "[", "]"));
    }

    static String waitStatus(Datum.Int number) {
        int status = (int) number.value();
        if (status >>> Short.SIZE != 0) {
            return hex(bitsOf(number));
        }
        if ((status & STOPPED) == 0) {
            return "exited " + (status >> Byte.SIZE);
        }
        if ((status & STOPPED) == STOPPED) {
            return status == CONTINUED ? "continued" : "stopped by " + signal(status >> Byte.SIZE);
        }
        return "killed by " + signal(status & STOPPED) + ((status & CORE_DUMPED) == 0 ? "" : ", core dumped");
    }
}
