package tracegate.gdb.session;

import java.util.List;
import tracegate.kernel.EventText;
import tracegate.layout.Memory;
import tracegate.probe.AddressSpace;
import tracegate.recording.Recording;
import tracegate.values.TracedText;
import tracegate.x86.ReservedAddresses;

/** The addresses of a recorded system. It has no memory but what the frames hold. */
record RecordedSpace(Recording recording, long textAddress, List<Library> libraries, EventText eventText)
        implements AddressSpace {

    @Override
    public Memory memory() {
        return (address, length) ->
                ReservedAddresses.madeUpCode(address, length).orElse(new byte[0]);
    }

    @Override
    public boolean isLinkedPerCpu(long address) {
        return recording
                .metadata()
                .origin()
                .vmlinux()
                .filter(image -> Long.compareUnsigned(address - image.perCpuStart(), image.perCpuSize()) < 0)
                .isPresent();
    }

    @Override
    public String describe(long address) {
        return TracedText.oneLine(recording.names().ofAddress(address));
    }
}
