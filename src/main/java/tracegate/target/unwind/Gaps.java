package tracegate.target.unwind;

import static tracegate.arch.known.Architectures.HOST;

import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;

/** The reasons that stacks were short or unnamed. */
final class Gaps {
    private static final int MAX_FILES = 5;

    private final Set<String> reasons = new LinkedHashSet<>();
    private final Set<String> files = new LinkedHashSet<>();
    private boolean hasMoreFiles;
    private long javaStacks;
    private long javaStacksCutShort;

    synchronized void add(String sentence) {
        reasons.add(sentence);
    }

    synchronized void addUnreadable(String file) {
        if (files.size() < MAX_FILES) {
            files.add(file);
        }
        hasMoreFiles |= !files.contains(file);
    }

    synchronized void addJavaStack(boolean endsInGeneratedCode) {
        javaStacks++;
        javaStacksCutShort += endsInGeneratedCode ? 1 : 0;
    }

    synchronized List<String> sentences() {
        List<String> sentences = new ArrayList<>(reasons);
        // A few stacks end in Java's stubs even if its methods keep frame pointers.
        if (javaStacksCutShort > javaStacks / 10) {
            sentences.add("many user stacks end in Java's compiled code; start Java with -XX:+PreserveFramePointer");
        }
        if (!files.isEmpty()) {
            sentences.add("user stacks have no names in files that were gone, had changed or are not " + HOST.title()
                    + " ELF: " + String.join(", ", files) + (hasMoreFiles ? " and more" : ""));
        }
        return sentences;
    }
}
