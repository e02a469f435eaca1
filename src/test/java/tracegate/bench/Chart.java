package tracegate.bench;

import static java.util.stream.Collectors.joining;

import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;

/** Panels of horizontal bars, two abreast and all on one scale. */
final class Chart {
    static final String OURS = "Tracegate";

    private static final int PANEL_WIDTH = 420;
    private static final int PANEL_HEIGHT = 140;
    private static final int MARGIN = 16;
    private static final int TOP = 60;
    private static final int LABEL_WIDTH = 80;
    private static final int LONGEST_BAR = 270;
    private static final int ROW_HEIGHT = 20;

    private record Panel(String title, Map<String, Long> bars) {}

    private final String title;
    private final List<Panel> panels = new ArrayList<>();

    Chart(String title) {
        this.title = title;
    }

    void panel(String heading, Map<String, Long> bars) {
        panels.add(new Panel(heading, bars));
    }

    String svg() {
        long most =
                panels.stream().flatMap(panel -> panel.bars().values().stream()).reduce(1L, Math::max);
        String body = IntStream.range(0, panels.size())
                .mapToObj(index -> draw(index, most))
                .collect(joining());
        return """
                <svg xmlns="http://www.w3.org/2000/svg" width="%d" height="%d" font-family="sans-serif" font-size="13">
                <rect width="100%%" height="100%%" fill="white"/>
                <text x="%d" y="28" font-size="16" font-weight="bold">%s</text>
                %s</svg>
                """.formatted(
                        2 * PANEL_WIDTH + MARGIN,
                        TOP + Math.ceilDiv(panels.size(), 2) * PANEL_HEIGHT - ROW_HEIGHT,
                        MARGIN,
                        title,
                        body);
    }

    private String draw(int index, long most) {
        Panel panel = panels.get(index);
        StringBuilder group = new StringBuilder("<g transform=\"translate(%d %d)\">\n"
                .formatted(MARGIN + index % 2 * PANEL_WIDTH, TOP + index / 2 * PANEL_HEIGHT));
        group.append("<text font-weight=\"bold\">%s</text>\n".formatted(panel.title()));
        int y = 0;
        for (Map.Entry<String, Long> bar : panel.bars().entrySet()) {
            y += ROW_HEIGHT;
            long width = bar.getValue() * LONGEST_BAR / most;
            String colour = bar.getKey().equals(OURS) ? "#0b6bcb" : "#a8b0b8";
            group.append("<text y=\"%d\">%s</text>".formatted(y, bar.getKey()))
                    .append("<rect x=\"%d\" y=\"%d\" width=\"%d\" height=\"14\" fill=\"%s\"/>"
                            .formatted(LABEL_WIDTH, y - 12, width, colour))
                    .append("<text x=\"%d\" y=\"%d\">%,d</text>\n"
                            .formatted(LABEL_WIDTH + width + 6, y, bar.getValue()));
        }
        return group.append("</g>\n").toString();
    }
}
