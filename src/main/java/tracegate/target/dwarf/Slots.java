package tracegate.target.dwarf;

import static java.lang.foreign.ValueLayout.JAVA_LONG;
import static java.lang.foreign.ValueLayout.JAVA_LONG_UNALIGNED;

import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import tracegate.platform.linux.LibDw;

/** Words of native memory that libdw answers in. What is in them lasts until the next call. */
final class Slots {
    private static final int COUNT = 24;

    private final MemorySegment words = Arena.ofAuto().allocate(JAVA_LONG, COUNT);

    static long word(long address) {
        return LibDw.MEMORY.get(JAVA_LONG_UNALIGNED, address);
    }

    /** "" for a null pointer. */
    static String text(long address) {
        return address == 0 ? "" : LibDw.MEMORY.getString(address);
    }

    long at(int index) {
        return words.address() + (long) index * Long.BYTES;
    }

    long get(int index) {
        return words.getAtIndex(JAVA_LONG, index);
    }

    /** Gives the slot's address. */
    long set(int index, long value) {
        words.setAtIndex(JAVA_LONG, index, value);
        return at(index);
    }
}
