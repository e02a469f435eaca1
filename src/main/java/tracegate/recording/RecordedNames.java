package tracegate.recording;

import tracegate.run.CallStack;
import tracegate.frames.Frame;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import tracegate.values.Names;

/** Names of threads and of addresses in call stacks. Each precedes, in the file, the first frame that needs it. */
public final class RecordedNames implements Names {
    private static final String SHORT_TEXT = "(?s).{0,2048}";

    final Map<Integer, String> threads = new HashMap<>();
    final Map<Long, String> addresses = new HashMap<>();

    @Override
    public String ofThread(int thread) {
        return threads.getOrDefault(thread, "");
    }

    public String ofAddress(long address) {
        String name = addresses.get(address);
        return name != null ? name : "0x" + Long.toHexString(address);
    }

    @Override
    public List<String> ofCallers(Frame frame) {
        return CallStack.of(frame, this::ofAddress);
    }

    int size() {
        return threads.size() + addresses.size();
    }

    Packer pack() {
        Packer out = new Packer();
        return out.map(threads, thread -> out.number(thread), out::text).map(addresses, out::number, out::text);
    }

    void read(Unpacker in) {
        threads.putAll(in.map(() -> (int) in.number(), () -> in.text(SHORT_TEXT)));
        addresses.putAll(in.map(in::number, () -> in.text(SHORT_TEXT)));
    }
}
