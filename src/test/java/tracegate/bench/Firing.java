package tracegate.bench;

import java.util.List;
import tracegate.testing.Scratch;

/** A running src/test/c/fire.c. */
final class Firing implements AutoCloseable {
    private static final String PROGRAM =
            Scratch.compile("fire.c", "fire", "-O2", "-pthread").toString();

    record Burst(double cyclesPerCall, long calls) {}

    private final Dialogue dialogue = new Dialogue(List.of(PROGRAM));

    long pid() {
        return dialogue.pid();
    }

    Burst time() {
        return ask("time");
    }

    Burst timeOnTwoCpus() {
        return ask("contend");
    }

    /** Fires this often in all, from two CPUs. */
    Burst flood(long calls) {
        return ask("flood " + calls / 2);
    }

    private Burst ask(String command) {
        dialogue.say(command);
        String[] answer = dialogue.readLine().split(" ", -1);
        return new Burst(Double.parseDouble(answer[0]), Long.parseLong(answer[1]));
    }

    @Override
    public void close() {
        dialogue.close();
    }
}
