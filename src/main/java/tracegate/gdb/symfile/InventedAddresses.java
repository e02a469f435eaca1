package tracegate.gdb.symfile;

import java.util.Optional;
import tracegate.arch.Architecture;
import tracegate.platform.linux.Pages;
import tracegate.target.kernel.StandIns;

/** Addresses that mean something only to GDB. They lie in the same hole as the {@link StandIns}. Saved traces hold them, so they never change. */
public final class InventedAddresses {
    /** Where GDB is told that the target stands while no frame is selected. */
    public static final long IDLE_PC = 0xffffffff_40000000L;

    /** In a trace file, which has no place for $_sdata: the event's record as a string. */
    public static final long EVENT_TEXT = 0xffffffff_42000000L;

    /** Names that GDB has to know only to accept a condition. */
    public static final long NAMES = 0xffffffff_43000000L;

    /** The timers and counters that a run samples, a byte each. */
    public static final long SAMPLES = 0xffffffff_44000000L;

    /** In a replay: the values of a frame that no symbol of the traced system names, such as a call's arguments at its end. */
    public static final long FRAME_VALUES = 0xffffffff_45000000L;

    private InventedAddresses() {}

    /** The code at a made-up address, which is all no-ops, for a GDB that disassembles it. Empty for a real address. */
    public static Optional<byte[]> madeUpCode(Architecture architecture, long address, int length) {
        boolean isMadeUp = StandIns.isEvent(address) || Long.compareUnsigned(address - IDLE_PC, Pages.SIZE) < 0;
        return isMadeUp ? Optional.of(architecture.code().noOps(length)) : Optional.empty();
    }
}
