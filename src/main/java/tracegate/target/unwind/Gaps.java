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

    synchronized void add(String sentence) {
        reasons.add(sentence);
    }

    synchronized void addUnreadable(String file) {
        if (files.size() < MAX_FILES) {
            files.add(file);
        }
        hasMoreFiles |= !files.contains(file);
    }

    synchronized List<String> sentences() {
        List<String> sentences = new ArrayList<>(reasons);
        if (!files.isEmpty()) {
            sentences.add("user stacks have no names in files that were gone, had changed or are not " + HOST.title()
                    + " ELF: " + String.join(", ", files) + (hasMoreFiles ? " and more" : ""));
        }
        return sentences;
    }
}
