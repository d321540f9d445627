"""The browser page, which steps through a negotiation. It is built with Solara, around Mesa's own Play and Step.

The page holds no state in the browser. Each browser tab has a `Session` in Python, and each part of the page is a
function from that session to markup. This is what happens when the user clicks Back:

1. The button was drawn with the attribute `action=["back"]`. `markup_widget.vue` sends that list to Python.
2. `page.py` passes it to `Session.act`, which calls the method of that name, or the edit of that name in `edits.py`.
3. The action changes the session. This one moves its `Playback` to the round before, and the playback's
   `NegotiationState` reads the messages up to there. Going forward steps the Mesa model; going back never does.
4. `page.py` has Solara draw again. The functions in `views/` build new markup from the session, with sentences
   from `narration.py` and pictures from `figures/`.
5. `markup_widget.py` sends each part's markup to the browser, where Vue patches what has changed.

Mesa's own Step and Play join this path at step 2, through `controller.py`.

Starting:
    server.py             `view` and `page`, the public ways in
    app.py                the module that Solara's server loads
    components.py         three of the figures as components for a user's own `SolaraViz`

State:
    session.py            what one browser tab holds, and the actions that change it
    edits.py              the actions that change the scenario
    playback.py           the round that is shown, and moving through a recorded trace
    live_playback.py      the same for a model that negotiates as the page steps it
    negotiation_state.py  the talks and deals as they stood after a round
    person.py             the strategy through which the user plays a seat
    uploads.py            files that come in
    downloads.py          files that go out

Display:
    page.py, page.css     the layout
    controller.py         Mesa's Reset, Play and Step
    markup_widget.py      the bridge between markup and the browser, with markup_widget.vue
    views/                the editor, the timeline, the narration bar and the tabs that follow the negotiation
    panels/               the tabs that study the scenario instead: Orders and Coalitions
    figures/              the SVG pictures
    narration.py          the sentences for a round, with talk_narration.py and wording.py
"""
