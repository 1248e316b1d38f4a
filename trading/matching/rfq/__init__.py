"""Requests for quote: RFQ Art. 9 and 11 to 15. The requestor cancels and accepts; the respondent has the last look."""
