package tracegate.recording;

import tracegate.probe.AddressSpace;
import java.util.Arrays;
import tracegate.symbols.EventText;
import java.util.List;
import tracegate.layout.Memory;
import java.util.Optional;
import tracegate.layout.ReservedAddresses;
import tracegate.values.TracedText;

/** The addresses of a recorded system. It has no memory but what the frames hold. */
record RecordedSpace(Recording recording, long textAddress, List<Library> libraries, EventText eventText)
        implements AddressSpace {
    private static final int PAGE = 4096;
    private static final byte NOP = (byte) 0x90;

    @Override
    public Memory memory() {
        return (address, length) -> {
            boolean madeUp = ReservedAddresses.isEvent(address)
                    || Long.compareUnsigned(address - ReservedAddresses.IDLE_PC, PAGE) < 0;
            byte[] code = new byte[madeUp ? length : 0];
            Arrays.fill(code, NOP);
            return code;
        };
    }

    @Override
    public List<Marker> markers() {
        return List.of();
    }

    @Override
    public Optional<Marker> markerAt(long address) {
        return Optional.empty();
    }

    @Override
    public boolean isLinkedPerCpu(long address) {
        return recording.metadata().origin().vmlinux()
                .filter(image -> Long.compareUnsigned(address - image.perCpuStart(), image.perCpuSize()) < 0)
                .isPresent();
    }

    @Override
    public String describe(long address) {
        return TracedText.oneLine(recording.names().ofAddress(address));
    }
}
