package tracegate.fuzz;

import java.nio.ByteBuffer;
import java.util.stream.IntStream;
import tracegate.compiler.backend.StructWalk;
import tracegate.platform.support.Failure;
import tracegate.target.btf.Btf;

/** Reading BTF, and asking anything of it, ends with an answer or a {@link Failure}. */
public final class BtfFuzzer {
    private BtfFuzzer() {}

    public static void fuzzerTestOneInput(byte[] input) {
        unlessRefused(() -> {
            Btf btf = Btf.parse(ByteBuffer.wrap(input), "fuzz", null);
            for (int id : IntStream.range(0, btf.endId()).toArray()) {
                unlessRefused(() -> btf.type(id));
                unlessRefused(() -> btf.sizeOf(id));
                unlessRefused(() -> btf.declare(id, "name"));
                unlessRefused(() -> btf.memberOffset(btf.name(id), "member"));
                unlessRefused(() -> btf.function(btf.name(id)));
                unlessRefused(() -> new StructWalk(btf).pointee(id));
            }
        });
    }

    static void unlessRefused(Runnable action) {
        try {
            action.run();
        } catch (Failure _) {
            // Refused with a reason.
        }
    }
}
