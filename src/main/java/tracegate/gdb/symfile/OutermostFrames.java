package tracegate.gdb.symfile;

import static tracegate.arch.known.Architectures.HOST;

import tracegate.target.kernel.StandIns;

/** Call frame information saying that the made-up functions have no caller, so GDB reads no code or stack for them. */
final class OutermostFrames {
    private static final int CIE_ID = -1;
    private static final int DW_CFA_UNDEFINED = 0x07;
    private static final int DW_CFA_DEF_CFA = 0x0c;

    private OutermostFrames() {}

    /** The section .debug_frame. */
    static ByteSink section() {
        int returnAddress = HOST.registers().programCounter().dwarfNumber();
        ByteSink common = new ByteSink().u32(CIE_ID).u8(1).string("");
        common.uleb(1).sleb(-Long.BYTES).u8(returnAddress);
        // Of all registers only the program counter is sure to be available.
        common.u8(DW_CFA_DEF_CFA)
                .uleb(HOST.registers().programCounter().dwarfNumber())
                .uleb(0);
        common.u8(DW_CFA_UNDEFINED).uleb(returnAddress);

        ByteSink out = new ByteSink();
        append(out, common);
        append(out, new ByteSink().u32(0).u64(InventedAddresses.IDLE_PC).u64(StandIns.EVENT_SIZE));
        append(out, new ByteSink().u32(0).u64(StandIns.EVENTS).u64(StandIns.EVENTS_SIZE));
        return out;
    }

    private static void append(ByteSink out, ByteSink entry) {
        int start = out.size();
        out.u32(0).bytes(entry).align(Long.BYTES);
        out.patch32(start, out.size() - start - Integer.BYTES);
    }
}
