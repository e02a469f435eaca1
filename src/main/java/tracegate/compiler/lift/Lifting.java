package tracegate.compiler.lift;

import java.util.List;
import java.util.Optional;
import tracegate.compiler.lift.symbolic.NotUnderstood;
import tracegate.platform.support.Failure;
import tracegate.target.kernel.Event;
import tracegate.target.kernel.EventFormat;
import tracegate.target.kernel.Kernel;

/** Whether an event's record can be made in an eBPF program, without the kernel's help. */
public sealed interface Lifting {
    /** In the order of the format, without the header that all events share. */
    record Done(EventFormat format, List<FieldValue> fields) implements Lifting {
        public Optional<FieldValue> field(String name) {
            return fields.stream()
                    .filter(value -> value.field().name().equals(name))
                    .findFirst();
        }
    }

    /** {@code reason} completes "because". */
    record Refused(String reason) implements Lifting {}

    Lifting FORBIDDEN = new Refused("of --kernel-record");

    /** For an event that has a raw tracepoint and a format. The code is followed once in a boot, and the result is kept. */
    static Lifting of(Kernel kernel, Event event) {
        EventFormat format = kernel.format(event);
        return LiftingCodec.decode(
                kernel.cachedBytes(
                        "record-" + format.id(),
                        LiftingCodec.VERSION + event.id(),
                        () -> LiftingCodec.encode(afresh(kernel, event))),
                format);
    }

    private static Lifting afresh(Kernel kernel, Event event) {
        try {
            return new Done(kernel.format(event), Lifter.fieldsOf(kernel, event));
        } catch (NotUnderstood e) {
            return new Refused("the code that fills it " + e.getMessage());
        } catch (Failure e) {
            return new Refused(e.problem());
        }
    }
}
