package tracegate.plan.follow;

import tracegate.compiler.lang.check.Vocabulary;
import tracegate.platform.support.Failure;
import tracegate.platform.support.Text;

/** What all the following in one run shares: its limit of probes, and the numbers that tell its functions apart. */
public final class Budget {
    private static final int MAX_PROBES = 2000;

    private final int capacity;
    private int probes;
    private int functions;

    /** {@code capacity} is how many calls can be open at once. */
    public Budget(int capacity) {
        this.capacity = capacity;
    }

    public int capacity() {
        return capacity;
    }

    OpenCalls newCalls(Vocabulary function) {
        return new OpenCalls(function, - ++functions, capacity);
    }

    public void spend(int more, String what, String remedy) {
        probes += more;
        if (probes > MAX_PROBES) {
            throw new Failure(
                    "%s takes more than the limit of %s".formatted(what, Text.count(MAX_PROBES, "probe")), remedy);
        }
    }
}
