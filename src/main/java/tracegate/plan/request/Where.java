package tracegate.plan.request;

/** A place, and whether the return of the function there is meant. */
public record Where(Place place, boolean onReturn) {
    public static final String RETURN = "%return";

    public static Where of(String typed) {
        boolean onReturn = typed.endsWith(RETURN);
        return new Where(Place.of(onReturn ? typed.substring(0, typed.length() - RETURN.length()) : typed), onReturn);
    }

    /** With the file before the title and the return after the title, as they were typed. {@code inner} is the part that the title replaces. */
    public String titled(Place inner, String title) {
        String text = place.text();
        return text.substring(0, text.length() - inner.text().length()) + title + (onReturn ? RETURN : "");
    }

    /** The place as it was typed. */
    @Override
    public String toString() {
        return titled(place, place.text());
    }
}
